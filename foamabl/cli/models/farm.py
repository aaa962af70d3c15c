from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foamabl.cli.models._shared import POSITIVE, POSITIVES, output_options, show

if TYPE_CHECKING:
    from foamabl.flow.plots.model_figure import Panel


@click.command("farm")
@click.option("--diameter", type=POSITIVE, required=True, metavar="METRES", help="Of the rotors.")
@click.option("--hub-height", type=POSITIVE, required=True, metavar="METRES", help="Above the ground.")
@click.option("--z0", type=POSITIVE, required=True, metavar="METRES", help="Roughness length of the ground.")
@click.option("--ct", type=POSITIVE, default=0.75, help="Thrust coefficient, up to 1.")
@click.option("--sx", type=POSITIVE, required=True, metavar="DIAMETERS", help="Spacing along the wind.")
@click.option("--sy", type=POSITIVE, metavar="DIAMETERS", help="Spacing across the wind. Default: as --sx.")
@click.option("--rossby", type=POSITIVE, default=2000.0, help="The hub's Rossby number, G / (f x hub height).")
@click.option(
    "--cost-ratio",
    type=POSITIVES,
    metavar="RATIO,...",
    help="A turbine's cost per rotor area over the land's cost per area. Adds the best spacing, in diameters.",
)
@output_options
def command(
    diameter: float,
    hub_height: float,
    z0: float,
    ct: float,
    sx: float,
    sy: float | None,
    rossby: float,
    cost_ratio: tuple[float, ...] | None,
    as_json: bool,
    plot: Path | None,
    force: bool,
) -> None:
    """Roughness, wind and power deep inside a large wind farm.

    Prints the farm's roughness length in metres by three formulas; the friction velocities below and above the rotors
    and the hub's speed, as shares of the geostrophic wind G; and a turbine's power over a lone one's.

    \b
    Example:
      foamabl model farm --diameter 100 --hub-height 100 --z0 0.1 --sx 7.85 --sy 5.23 --cost-ratio 1000
    """
    import numpy as np

    from foamabl.physics.wind_farm import DeepArray, disc_thrust_coefficient

    farm = DeepArray(diameter, hub_height, z0, ct, sx, sy or sx)
    below, above = farm.friction_velocities(rossby)
    columns: dict[str, Any] = {
        "z0_calaf": farm.z0_calaf,
        "z0_frandsen": farm.z0_frandsen,
        "z0_lettau": farm.z0_lettau,
        "ct_prime": disc_thrust_coefficient(ct),
        "ustar_low": below,
        "ustar_high": above,
        "hub_speed": farm.speed(hub_height, rossby),
        "power_ratio": farm.power_ratio(rossby),
    }
    if cost_ratio:
        columns |= {"cost_ratio": cost_ratio, "best_spacing": [farm.best_spacing(cost, rossby) for cost in cost_ratio]}

    def panels() -> "list[Panel]":
        from foamabl.flow.plots.model_figure import Panel

        z, spacing = np.geomspace(2 * z0, 5 * hub_height, 200), np.linspace(3, 40, 150)
        spaced, across = farm.spaced(spacing), "spacing, sqrt(sx sy), diameters"
        wind = {"in the farm": (farm.speed(z, rossby), z), "no farm": (farm.undisturbed_speed(z, rossby), z)}
        roughness = {"Calaf": spaced.z0_calaf, "Frandsen": spaced.z0_frandsen, "Lettau": spaced.z0_lettau}
        power = {"power": (spacing, spaced.power_ratio(rossby))} | {
            f"power per cost, ratio {cost:g}": (spacing, spaced.power_per_cost(cost, rossby))
            for cost in cost_ratio or ()
        }
        return [
            Panel("wind over the geostrophic wind", "height, m", wind, log_y=True),
            Panel(across, "z0, m", {name: (spacing, values) for name, values in roughness.items()}, log_y=True),
            Panel(across, "power over a lone turbine's", power),
        ]

    show(columns, panels, as_json=as_json, plot=plot, force=force)
