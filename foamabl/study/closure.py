"""One study has one turbulence closure.

Before cliffs and turbines foamabl chooses the realizable k-epsilon. A sector that does not converge with it falls back
to the standard form, and a stratified class starts with that. The other sectors then follow. Nothing but the cases
records this, so it holds however a sweep was cut off, and wherever its cases were solved.
"""

from collections.abc import Sequence

from foamabl.case.change_closure import change_closure
from foamabl.case.store.closure import CLOSURE_FILES
from foamabl.case.store.folder import OWN
from foamabl.errors import RunError
from foamabl.files import locked
from foamabl.notes import Kind, warn
from foamabl.physics.terms.closures import Realizable
from foamabl.study.study_folder import StudyFolder
from foamabl.study.sweep import run_sweep
from foamabl.study.winds.compass import Sector


def share_closure(study: StudyFolder, sectors: Sequence[Sector]) -> list[Sector]:
    """Give `sectors` the closure that another sector needed, and return those changed. They must be solved again."""
    closures = study.closures(chosen=True)
    leader = next((sector for sector, closure in closures.items() if closure != Realizable.name), None)
    if leader is None:
        return []
    why = (
        f"This case takes the standard {closures[leader]} in place of the realizable form, because a study has one "
        f"closure and {leader.name} uses that one. The standard form gives less separation at an edge, and wakes "
        "recover faster."
    )
    followers = [sector for sector in sectors if closures.get(sector) == Realizable.name]
    followers = [sector for sector in followers if not CLOSURE_FILES & set(study.case(sector).edited_files())]
    for sector in followers:
        change_closure(study.case(sector), closures[leader], Kind.CLOSURE.note(why))
    return followers


def run_with_one_closure(study: StudyFolder, cores: int | None) -> None:
    """Run the sweep, and repeat it if a sector fell back to another closure after others had started.

    A case that failed may then converge too.
    """
    failure = None
    try:
        run_sweep(study, cores)
    except RunError as error:
        failure = error
    with locked(study.path / OWN):
        changed = share_closure(study, study.sectors)
    if changed:
        warn(
            "A study has one turbulence closure, and one sector of this study needs the standard k-epsilon. Solving "
            f"{len(changed)} of its cases again with that closure.",
            Kind.CLOSURE,
        )
        run_sweep(study, cores)
    elif failure:
        raise failure
