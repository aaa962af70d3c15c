from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foamabl.cli.models._shared import POSITIVE, POSITIVES, output_options, show

if TYPE_CHECKING:
    from foamabl.flow.plots.model_figure import Panel


@click.command("ibl")
@click.option("--z01", type=POSITIVE, required=True, metavar="METRES", help="Roughness length before the step.")
@click.option("--z02", type=POSITIVE, required=True, metavar="METRES", help="Roughness length behind it.")
@click.option("--x", type=POSITIVES, required=True, metavar="METRES,...", help="Distances behind the step.")
@click.option("--height", type=POSITIVE, metavar="METRES", help="Also give the wind, TI and wall stress from here.")
@click.option("--ustar", type=POSITIVE, default=0.5, metavar="M/S", help="Friction velocity before the step.")
@click.option("--depth", type=POSITIVE, default=500.0, metavar="METRES", help="Of the whole boundary layer.")
@output_options
def command(
    z01: float,
    z02: float,
    x: tuple[float, ...],
    height: float | None,
    ustar: float,
    depth: float,
    as_json: bool,
    plot: Path | None,
    force: bool,
) -> None:
    """The internal boundary layer behind a step in roughness.

    Prints its height in metres by five formulas, and that of the equilibrium layer. With --height it adds the speed
    (m/s) and turbulence intensity there, and the wall stress (m2/s2) that the BZ and APA models infer from that speed.

    \b
    Example:
      foamabl model ibl --z01 0.28 --z02 0.0002 --x 200,500,1000 --height 10
    """
    import numpy as np

    from foamabl.notes import Kind, warn
    from foamabl.physics import internal_layer as layer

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

    show(columns, panels, as_json=as_json, plot=plot, force=force)
