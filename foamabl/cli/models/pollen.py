from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foamabl.cli.models._pollen_options import pollen_options
from foamabl.cli.models._shared import POSITIVE, POSITIVES, output_options, show

if TYPE_CHECKING:
    from foamabl.flow.plots.model_figure import Panel


@click.command("pollen")
@pollen_options
@click.option("--ustar", type=POSITIVE, required=True, metavar="M/S", help="Friction velocity.")
@click.option("--field-length", type=POSITIVE, required=True, metavar="METRES", help="Along the wind.")
@click.option("--z0", type=POSITIVE, default=0.1, metavar="METRES", help="Roughness length, in the field and beyond.")
@click.option("--x", type=POSITIVES, metavar="METRES,...", help="Also give the deposition this far beyond the field.")
@click.option(
    "--at", type=POSITIVES, metavar="METRES,...", help="Or the profile at its downwind edge, at these heights."
)
@output_options
def command(
    settling: float,
    threshold: float,
    schmidt: float,
    ustar: float,
    field_length: float,
    z0: float,
    x: tuple[float, ...] | None,
    at: tuple[float, ...] | None,
    as_json: bool,
    plot: Path | None,
    force: bool,
) -> None:
    """Pollen from a wide field on flat ground, and the isolation distance.

    Prints the Rouse number, the plume's height at the field's edge (m), the isolation distance (m), the net emission
    (m2/s, for unit C0 and width) and the constants of the similarity laws. C0 is the concentration at the crop.

    \b
    Example:
      foamabl model pollen --settling 0.06 --ustar 0.5 --field-length 500 --x 100,1000
    """
    import numpy as np

    from foamabl.physics.pollen import FlatPlume

    if x and at:
        raise click.UsageError("Give --x or --at, not both: each makes the table's rows.")
    plume = FlatPlume(settling, ustar, field_length, z0, schmidt)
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

    show(columns, panels, as_json=as_json, plot=plot, force=force)
