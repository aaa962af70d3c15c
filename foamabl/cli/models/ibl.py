from typing import TYPE_CHECKING, Any

import click

from foamabl.cli.models._shared import output_options, show
from foamabl.cli.options import SettingsCommand
from foamabl.spec.base import Arguments, Positive, Positives, setting

if TYPE_CHECKING:
    from foamabl.flow.plots.model_figure import Panel


class StepSpec(Arguments):
    z01: Positive = setting(..., "METRES", "Roughness length upwind of the step.")
    z02: Positive = setting(..., "METRES", "Roughness length downwind of the step.")
    x: Positives = setting(..., "METRES,...", "Distances downwind of the step.")
    height: Positive | None = setting(
        None, "METRES", "Also print the speed, turbulence intensity and wall stress for this height."
    )
    ustar: Positive = setting(0.5, "M/S", "Friction velocity upwind of the step.")
    depth: Positive = setting(500.0, "METRES", "Depth of the whole boundary layer.")


@click.command("ibl", cls=SettingsCommand)
@output_options
def command(given: StepSpec, **output: Any) -> None:
    """Compute the internal boundary layer behind a step change in roughness.

    It prints the layer's height in metres by five formulas, and the height of the equilibrium layer. With --height it
    adds the speed (m/s) and the turbulence intensity at that height, and the wall stress (m2/s2) that two wall
    models infer from that speed: BZ (Bou-Zeid et al.) and APA (Abkar and Porté-Agel).

    \b
    Example:
      foamabl model ibl --z01 0.28 --z02 0.0002 --x 200,500,1000 --height 10
    """
    import numpy as np

    from foamabl.notes import Kind, warn
    from foamabl.physics import internal_layer as layer

    z01, z02, x, height, ustar, depth = given.z01, given.z02, given.x, given.height, given.ustar, given.depth
    if min(x) < 10 * max(z01, z02):
        warn(
            f"The formulas hold for x above about 10 times the larger roughness length: {10 * max(z01, z02):g} m.",
            Kind.OUT_OF_RANGE,
        )
    columns: dict[str, Any] = {"x": x} | {name: model(z01, z02, x) for name, model in layer.HEIGHTS.items()}
    columns["equilibrium"] = layer.equilibrium_height(columns["elliott"])
    if (deepest := max(columns[name].max() for name in layer.HEIGHTS)) > depth:
        warn(
            f"The layer reaches {deepest:,.0f} m. The formulas hold within the boundary layer's --depth, {depth:g} m.",
            Kind.OUT_OF_RANGE,
        )
    if height:
        speed = layer.blended_speed(height, z01, z02, x, ustar)
        ends = (layer.equilibrium_intensity(height, z0, depth) for z0 in (z01, z02))
        columns |= {"speed": speed, "ti": layer.blended_intensity(height, columns["elliott"], *ends)}
        if np.all(height < columns["elliott"]):
            columns["stress_bz"] = layer.wall_stress_bz(speed, height, z02)
            columns["stress_apa"] = layer.wall_stress_apa(speed, height, z01, z02, x, ustar)
        else:
            warn(
                f"No wall stress is given: it needs --height in the layer, below {columns['elliott'].min():.3g} m.",
                Kind.OUT_OF_RANGE,
            )

    def panels() -> "list[Panel]":
        from foamabl.flow.plots.model_figure import Panel

        fetch = np.linspace(0, max(x), 201)[1:]
        lines = {name: (fetch, model(z01, z02, fetch)) for name, model in layer.HEIGHTS.items()}
        lines["equilibrium"] = (fetch, layer.equilibrium_height(lines["elliott"][1]))
        return [Panel("distance behind the step, m", "layer height, m", lines, title=f"z0 from {z01:g} to {z02:g} m")]

    show(columns, panels, **output)
