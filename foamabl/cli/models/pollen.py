from typing import TYPE_CHECKING, Any

import click

from foamabl.cli.models._shared import output_options, show
from foamabl.cli.options import SettingsCommand
from foamabl.spec.base import Positive, Positives, setting
from foamabl.spec.results import PollenSpec

if TYPE_CHECKING:
    from foamabl.flow.plots.model_figure import Panel


class FieldSpec(PollenSpec):
    ustar: Positive = setting(..., "M/S", "Friction velocity.")
    field_length: Positive = setting(..., "METRES", "Length of the field along the wind.")
    z0: Positive = setting(0.1, "METRES", "Roughness length, both in the field and downwind of it.")
    x: Positives = setting((), "METRES,...", "Also print the deposition at these distances downwind of the field.")
    at: Positives = setting(
        (),
        "METRES,...",
        "Also print the concentration at these heights above the field's downwind edge. It cannot be combined with "
        "--x.",
    )


@click.command("pollen", cls=SettingsCommand)
@output_options
def command(given: FieldSpec, **output: Any) -> None:
    """Compute the pollen plume and isolation distance of a wide field on flat ground.

    It prints the Rouse number, the plume's height at the field's edge (m), the isolation distance (m), the net emission
    (m2/s, per unit of C0 and of width) and the constants of the similarity laws. C0 is the concentration at the crop.

    \b
    Example:
      foamabl model pollen --settling 0.06 --ustar 0.5 --field-length 500 --x 100,1000
    """
    import numpy as np

    from foamabl.physics.pollen import FlatPlume

    field_length, z0, threshold, x, at = given.field_length, given.z0, given.threshold, given.x, given.at
    if x and at:
        raise click.UsageError("Give --x or --at, not both. Each defines the rows of the table.")
    plume = FlatPlume(given.settling, given.ustar, field_length, z0, given.schmidt)
    columns: dict[str, Any] = {
        "rouse": plume.rouse,
        "plume_height": plume.plume_height,
        "isolation_distance": (distance := plume.isolation_distance(threshold)),
        "emission": plume.emission,
        **dict(zip(("c1", "m"), plume.similarity_constants, strict=True)),
        **dict(zip(("a", "b", "beta"), plume.deposition_law, strict=True)),
    }
    if x:
        columns |= {"x": x, "deposition": plume.deposition(x), "deposition_law": plume.fitted_deposition(x)}
    if at:
        columns |= {"z": at, "concentration": plume.concentration(field_length, at)}
        columns["similarity"] = plume.similarity_profile(field_length, at)

    def panels() -> "list[Panel]":
        from foamabl.flow.plots.model_figure import Panel

        z = np.geomspace(0.01, 2, 100) * plume.plume_height
        profiles = {"marched": plume.concentration, "similarity": plume.similarity_profile}
        upright = {name: (profile(field_length, z), z) for name, profile in profiles.items()}
        far = np.geomspace(10 * z0, min(max(3 * distance, field_length), 1e7), 100)
        downwind = {"marched": (far, plume.deposition(far)), "fitted law": (far, plume.fitted_deposition(far))}
        limit = {"isolation distance": (distance, threshold)}
        return [
            Panel("C / C0", "height, m", upright, title="At the field's downwind edge", log_x=True, log_y=True),
            Panel("distance from the field, m", "deposition / (u* C0)", downwind, limit, log_x=True, log_y=True),
        ]

    show(columns, panels, **output)
