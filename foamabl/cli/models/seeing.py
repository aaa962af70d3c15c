from typing import TYPE_CHECKING, Annotated, Any, Literal

import click

from foamabl.cli.models._shared import output_options, show
from foamabl.cli.options import SettingsCommand
from foamabl.spec.base import Arguments, Positive, Positives, Word, setting
from foamabl.spec.temperature import AirTemperature, TemperatureDifference

if TYPE_CHECKING:
    from foamabl.flow.plots.model_figure import Panel


class RidgeSpec(Arguments):
    hill_height: float = setting(..., "METRES", "Height of the ridge above the plain. 0 means flat ground.")
    half_width: Positive = setting(..., "METRES", "Distance from the crest to where the ridge has half its height.")
    z0: Positive = setting(..., "METRES", "Roughness length.")
    ustar: Positive = setting(..., "M/S", "Friction velocity upwind of the ridge.")
    theta_star: TemperatureDifference = setting(
        ..., "KELVIN", "Temperature scale of the surface layer, such as 0.09 or 0.09C. It is positive at night."
    )
    inner_layer: Positive | None = setting(None, "METRES", "Height of the inner layer. Default: computed by --law.")
    law: Annotated[Literal["jensen", "jackson-hunt"], Word] = setting(
        "jensen",
        "",
        "Law for the inner layer's height l: (l/L) ln^n(l/z0) = 2 kappa^2, where L is the half-width. Jensen has n = "
        "2, and Jackson and Hunt have n = 1.",
    )
    temperature: AirTemperature = setting(
        283.0, "TEMP", "Air temperature, such as 10C, 283K or 50F. A bare number is in kelvin."
    )
    at: Positives = setting((), "METRES,...", "Also print ct2 over flat ground at these heights.")


@click.command("seeing", cls=SettingsCommand)
@output_options
def command(given: RidgeSpec, **output: Any) -> None:
    """Compute the optical turbulence on top of a ridge at night.

    It prints ct2, the temperature structure parameter (K2 m-2/3), at the height of the inner layer (m). It gives ct2
    over the crest and upwind, and their ratio. It also prints the speed-up, the Obukhov length (m), and the
    potential-flow pressure on the crest divided by the air density (m2/s2).

    \b
    Example:
      foamabl model seeing --hill-height 300 --half-width 1000 --z0 0.01 --ustar 0.58 --theta-star 0.09
    """
    import numpy as np

    from foamabl.physics import seeing
    from foamabl.physics.potential_flow import ridge_pressure
    from foamabl.physics.ranges import require_range

    hill_height, half_width, z0, ustar, at = given.hill_height, given.half_width, given.z0, given.ustar, given.at
    night = (ustar, given.theta_star, given.temperature)
    length = seeing.obukhov_length(*night)
    height = given.inner_layer or seeing.inner_layer_height(half_width, z0, given.law)
    require_range("The inner layer's height", height, z0, half_width, "m, from z0 to the half-width")
    upwind = float(seeing.surface_layer_ct2(height, *night))
    speedup = seeing.hilltop_speedup(hill_height, half_width)
    top = float(seeing.hilltop_ct2(upwind, speedup))
    x, pressure = ridge_pressure(hill_height, half_width, lambda z: ustar / seeing.KAPPA * np.log1p(z / z0))
    columns: dict[str, Any] = {"ct2": top, "ct2_upwind": upwind, "ratio": top / upwind, "inner_layer": height}
    columns |= {"speedup": speedup, "obukhov_length": length, "pressure": np.interp(0, x, pressure)}
    if at:
        columns |= {"z": at, "ct2_flat": seeing.surface_layer_ct2(at, *night)}

    def panels() -> "list[Panel]":
        from foamabl.flow.plots.model_figure import Panel
        from foamabl.output.charts.seeing_figure import CT2_LABEL

        z = np.geomspace(0.02, 1, 100) * min(max(100, height), length)
        flat = {"flat ground": (seeing.surface_layer_ct2(z, *night), z)}
        near = abs(x) < 5 * half_width
        return [
            Panel(CT2_LABEL, "height, m", flat, {"on the crest": (top, height)}),
            Panel("distance from the crest, m", "pressure / density, m$^2$/s$^2$", {"p": (x[near], pressure[near])}),
        ]

    show(columns, panels, **output)
