"""A case, as the API offers it."""

from dataclasses import replace
from typing import TYPE_CHECKING

from foamabl.case.solver import solver_for
from foamabl.case.store.case_folder import CaseFolder
from foamabl.case.store.closure import solved_closure
from foamabl.case.turbines.yields import turbine_table
from foamabl.display import data_frame, summary_html, warning_rows
from foamabl.files import PathLike
from foamabl.flow.flow import Flow
from foamabl.flow.probes import Probes
from foamabl.notes import announce, collected, quietly
from foamabl.spec.case import Spec

if TYPE_CHECKING:
    import pandas as pd


def setting_rows(spec: Spec) -> list[tuple[str, object]]:
    """The settings that a case and a study both show in a notebook."""
    lat, lon = spec.centre or (0, 0)
    where = "at the station" if spec.station else "in the inflow"
    where = "geostrophic" if spec.geostrophic else f"at {spec.height:g} m {where}"
    return [
        ("Centre", f"{lat:.5f}, {lon:.5f}"),
        ("Domain", f"{spec.size:g} m wide, with {spec.resolution:.3g} m cells in the {spec.core:g} m core"),
        ("Speed", f"{spec.speed:.3g} m/s {where}"),
        ("Atmosphere", spec.atmosphere),
    ]


def solve(case: CaseFolder, cores: int) -> None:
    with collected() as announced:
        solver_for(case.spec.turbulence).run(case, cores)
    announce(note for note in case.warnings if note not in announced)


class Case(CaseFolder):
    """An OpenFOAM case with foamabl's records. Get one from `new_case` or `open_case`.

    Attributes
    ----------
    path : pathlib.Path
        Its folder.

    Examples
    --------
    >>> case = foamabl.open_case("hill")
    >>> case.spec.speed, case.finished
    (8.0, True)
    >>> wind = case.flow().sample(lat=57.183, lon=-7.370, height=[10, 50])
    """

    @property
    def closure(self) -> str:
        """The turbulence closure that was solved, such as "k-epsilon".

        A closure that foamabl does not offer has OpenFOAM's name.
        """
        return solved_closure(self.path, self.provenance, self.outcome)

    def _repr_html_(self) -> str:
        outcome, shape = self.outcome, self.grid.shape
        state = "not run"
        if self.finished and outcome:
            state = f"{outcome.ending} in {outcome.iterations} {self._solver.steps}"
        elif outcome:
            state = "stale, as it was edited since" if outcome.usable else f"none: {outcome.reason.splitlines()[0]}"
        rows = [
            ("Folder", self.path),
            *setting_rows(self.spec),
            ("Direction", f"from {self.spec.direction:g} degrees"),
            ("Stability", "neutral" if self.inflow.neutral else f"L = {self.inflow.obukhov_length:.3g} m"),
            ("Cells", " x ".join(map(str, shape))),
            ("Closure", self.closure),
            ("Result", state),
            *warning_rows(self.notes),
        ]
        return summary_html(f"Case {self.path.name}", rows)

    def run(self, cores: int = 1) -> Flow:
        """Solve the case on that many processor cores, or resume a run that was interrupted.

        A finished case is only read. A run that diverges or reaches its iteration limit raises a `RunError`.
        """
        solve(self, cores)
        with quietly():
            return self.flow()

    def probes(self) -> Probes:
        """The time series of a large-eddy simulation, with their spectra and gust factors."""
        self._solver.check_use("probes")
        flow = self.flow()
        assert flow.eddies
        return replace(flow.eddies.probes(), notes=flow.notes)

    def turbines(self) -> "pd.DataFrame":
        """Each turbine's wind, thrust, power and wake loss, as `foamabl turbines` prints them."""
        with collected() as warnings:
            table = turbine_table((self.outcome and self.outcome.farm) or self.provenance["farm"], self.flow())
        return data_frame(table, warnings)


def open_case(path: PathLike) -> Case:
    """Open a case that `new_case` wrote, solved or not.

    Parameters
    ----------
    path
        Its folder.

    Examples
    --------
    >>> flow = foamabl.open_case("hill").flow()
    """
    return Case(path)
