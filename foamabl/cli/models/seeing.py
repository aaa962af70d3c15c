from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foamabl.cli.models._shared import POSITIVE, POSITIVES, output_options, show

if TYPE_CHECKING:
    from foamabl.flow.plots.model_figure import Panel


@click.command("seeing")
@click.option("--hill-height", type=float, required=True, metavar="METRES", help="Above the plain; 0 is flat ground.")
@click.option("--half-width", type=POSITIVE, required=True, metavar="METRES", help="From the crest to half its height.")
@click.option("--z0", type=POSITIVE, required=True, metavar="METRES", help="Roughness length.")
@click.option("--ustar", type=POSITIVE, required=True, metavar="M/S", help="Friction velocity upwind.")
@click.option("--theta-star", type=float, required=True, metavar="KELVIN", help="Temperature scale; above 0 at night.")
@click.option("--inner-layer", type=POSITIVE, metavar="METRES", help="The inner layer's height. Default: by --law.")
@click.option(
    "--law",
    type=click.Choice(["jensen", "jackson-hunt"], case_sensitive=False),
    default="jensen",
    help="(l/L) ln^n(l/z0) = 2 kappa^2, with n = 2 or 1.",
)
@click.option("--temperature", type=POSITIVE, default=283.0, metavar="KELVIN", help="Of the air.")
@click.option("--at", type=POSITIVES, metavar="METRES,...", help="Also give C_T^2 over flat ground at these heights.")
@output_options
def command(
    hill_height: float,
    half_width: float,
    z0: float,
    ustar: float,
    theta_star: float,
    inner_layer: float | None,
    law: str,
    temperature: float,
    at: tuple[float, ...] | None,
    as_json: bool,
    plot: Path | None,
    force: bool,
) -> None:
    """Optical turbulence on top of a ridge at night.

    Prints ct2, the temperature structure parameter (K2 m-2/3) over the crest at the inner layer's height (m); the
    same upwind; their ratio; the speed-up; the Obukhov length (m); and the potential pressure on the crest, over the
    air's density (m2/s2).

    \b
    Example:
      foamabl model seeing --hill-height 300 --half-width 1000 --z0 0.01 --ustar 0.58 --theta-star 0.09
    """
    import numpy as np

    from foamabl.physics import seeing
    from foamabl.physics.potential_flow import ridge_pressure
    from foamabl.physics.ranges import require_range

    night = (ustar, theta_star, temperature)
    length = seeing.obukhov_length(*night)
    height = inner_layer or seeing.inner_layer_height(half_width, z0, law)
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

    show(columns, panels, as_json=as_json, plot=plot, force=force)
