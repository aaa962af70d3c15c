from typing import TYPE_CHECKING, Any

import click

from foamabl.cli.models._shared import output_options, show
from foamabl.cli.options import SettingsCommand
from foamabl.spec.base import Arguments, Positive, Positives, setting

if TYPE_CHECKING:
    from foamabl.flow.plots.model_figure import Panel


class ArraySpec(Arguments):
    diameter: Positive = setting(..., "METRES", "Rotor diameter.")
    hub_height: Positive = setting(..., "METRES", "Hub height above the ground.")
    z0: Positive = setting(..., "METRES", "Roughness length of the ground.")
    ct: Positive = setting(0.75, "NUMBER", "Thrust coefficient, at most 1.")
    sx: Positive = setting(..., "DIAMETERS", "Turbine spacing along the wind.")
    sy: Positive | None = setting(None, "DIAMETERS", "Turbine spacing across the wind. Default: the same as --sx.")
    rossby: Positive = setting(2000.0, "NUMBER", "Rossby number at hub height, G / (f x hub height).")
    cost_ratio: Positives = setting(
        (),
        "RATIO,...",
        "Cost of a turbine per rotor area, divided by the cost of land per area. With it, the best spacing is "
        "printed too, in diameters.",
    )


@click.command("farm", cls=SettingsCommand)
@output_options
def command(given: ArraySpec, **output: Any) -> None:
    """Compute the roughness, wind and power deep inside a large wind farm.

    It prints the farm's roughness length in metres by three formulas. The friction velocities below and above the
    rotors and the speed at hub height are fractions of the geostrophic wind G. The power ratio compares a turbine in
    the farm with one that stands alone.

    \b
    Example:
      foamabl model farm --diameter 100 --hub-height 100 --z0 0.1 --sx 7.85 --sy 5.23 --cost-ratio 1000
    """
    import numpy as np

    from foamabl.physics.wind_farm import DeepArray, disc_thrust_coefficient

    hub_height, z0, rossby, cost_ratio = given.hub_height, given.z0, given.rossby, given.cost_ratio
    farm = DeepArray(given.diameter, hub_height, z0, given.ct, given.sx, given.sy or given.sx)
    below, above = farm.friction_velocities(rossby)
    columns: dict[str, Any] = {
        "z0_calaf": farm.z0_calaf,
        "z0_frandsen": farm.z0_frandsen,
        "z0_lettau": farm.z0_lettau,
        "ct_prime": disc_thrust_coefficient(given.ct),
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
            f"power per cost, ratio {cost:g}": (spacing, spaced.power_per_cost(cost, rossby)) for cost in cost_ratio
        }
        return [
            Panel("wind over the geostrophic wind", "height, m", wind, log_y=True),
            Panel(across, "z0, m", {name: (spacing, values) for name, values in roughness.items()}, log_y=True),
            Panel(across, "power over a lone turbine's", power),
        ]

    show(columns, panels, **output)
