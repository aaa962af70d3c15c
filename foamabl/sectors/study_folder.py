"""A study folder, opened: study.toml, the prepared site, and under cases/ an ordinary case for each sector."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from foamabl.cases.case import Case
from foamabl.cases.remake import STUDY_RECORD, stored_record
from foamabl.errors import InputError, RunError
from foamabl.files import PathLike, read_json
from foamabl.flow.flow import Flow
from foamabl.notes import Kind, Note, Noted, announce, quietly, warnings_among
from foamabl.sectors import STUDY_FILE, is_study
from foamabl.sectors.blend import blend
from foamabl.sectors.case_notes import kind_of, merged
from foamabl.sectors.classes import most_neutral
from foamabl.sectors.compass import Sector, all_sectors, neighbours
from foamabl.spec.air import AirSpec
from foamabl.spec.case import Spec
from foamabl.spec.case_file import read_settings
from foamabl.store import folder as case_folder
from foamabl.store.outcome import Outcome
from foamabl.terrain.site import Site

CASES = "cases"
RECORD = STUDY_RECORD
JOBS = f"{case_folder.OWN}/jobs.json"
FEW_SECTORS = 8
_OF_THE_WIND = (
    "speed",
    "height",
    "direction",
    "north",
    "station",
    "geostrophic",
    "centre",
    "size",
    *AirSpec.model_fields,
)
_CELLS_KEPT = 10_000_000  # flows stay in memory up to this many cells in all


def spec_of(shared: Spec, sector: Sector) -> Spec:
    return shared.changed(direction=sector.direction, stability=sector.stability)


class StudyFolder(Noted):
    """A case for each direction and stability class on one site. `Study` adds solving, and the climate."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        if not is_study(self.path):
            raise InputError(f"{path} is not a foamabl study. Make one with: foamabl sweep")
        self._written = read_settings(self.path / STUDY_FILE, {})  # refuses a newer format
        self.record: dict[str, Any] = read_json(self.path / RECORD)
        self.count: int = self.record["sectors"]
        self.classes: tuple[str | None, ...] = tuple(self.record["stability"]) or (None,)
        self.sectors = all_sectors(self.count, self.classes)
        self._flows: dict[Sector, Flow] = {}
        self.warned: set[str] = set()  # the kinds of warning that the user has seen

    def __repr__(self) -> str:
        return f"<Study {str(self.path)!r}: {len(self.sectors)} cases>"

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @cached_property
    def spec(self) -> Spec:
        """The settings that all its cases share; direction and stability are each case's own."""
        return Spec.parse(self.record["settings"])

    @cached_property
    def site(self) -> Site:
        return Site.load(self.path / case_folder.SITE)

    def case_path(self, sector: Sector) -> Path:
        return self.path / CASES / sector.name

    def case(self, sector: Sector) -> Case:
        return Case(self.case_path(sector))

    def outcome(self, sector: Sector) -> Outcome | None:
        path = self.case_path(sector) / case_folder.OUTCOME
        try:
            return Outcome.load(path) if path.exists() else None
        except InputError as error:
            return Outcome("failed", str(error))

    def is_finished(self, sector: Sector) -> bool:
        """Whether that case has a usable result of its files as they now are."""
        try:
            return self.case(sector).finished
        except InputError:
            return False

    @property
    def unfinished(self) -> list[Sector]:
        return [sector for sector in self.sectors if not self.is_finished(sector)]

    def closures(self, *, chosen: bool = False) -> dict[Sector, str]:
        """The turbulence closure that each written case ended on, or will start with.

        With `chosen`, only of the cases whose closure was left to foamabl.
        """
        found = {}
        for sector in self.sectors:
            record = stored_record(self.case_path(sector))
            if record and (not chosen or "turbulence" in record["chosen"]):
                outcome = self.outcome(sector)
                found[sector] = (outcome and outcome.closure) or record["settings"]["turbulence"]
        return found

    @cached_property
    def _mixed_closures(self) -> list[Note]:
        """A warning, if there is more than one."""
        closures = self.closures()
        names = {c: [sector.name for sector in closures if closures[sector] == c] for c in closures.values()}
        if len(names) < 2:
            return []
        mend = "Solve the realizable ones again with: foamabl sweep STUDY"
        if len(self.closures(chosen=True)) < len(closures):
            mend = (
                "Make the odd ones again with: foamabl new-case CASE --config CASE/case.toml --turbulence NAME "
                "--force. Then solve them with: foamabl sweep STUDY"
            )
        mix = "; ".join(f"{c} in {', '.join(each[:4])}{' and more' * (len(each) > 4)}" for c, each in names.items())
        text = f"The study mixes turbulence closures ({mix}), so its sectors differ by more than their wind. {mend}"
        return [Kind.CLOSURE.note(text)]

    @cached_property
    def _stale(self) -> list[Note]:
        """study.toml is read once, so one look is enough."""
        edited = ", ".join(self.edited_settings())
        return [
            Kind.STALE.note(f"The results are stale: they are older than edits to {STUDY_FILE} ({edited}).")
        ] * bool(edited)

    def _own_warnings(self, between_sectors: bool = True) -> list[Note]:
        """Those of the study as a whole."""
        notes = [*self._stale, *self._mixed_closures]
        if between_sectors and self.count < FEW_SECTORS:
            text = f"The study has only {self.count} sectors, so winds between them are rough. Use 12 or more."
            notes.append(Kind.FEW_SECTORS.note(text))
        if self.spec.turbines:
            text = (
                "The study holds turbines. Their wakes are those of the solved directions and speed: they are in all "
                "figures, and are neither turned nor changed with the wind."
            )
            notes.append(Kind.TURBINES.note(text))
        return notes

    def _notes_by_case(self, sectors: Iterable[Sector]) -> dict[Sector, Sequence[Note]]:
        return {
            sector: self._flows[sector].notes if sector in self._flows else self.case(sector).notes
            for sector in sectors
            if sector in self._flows or case_folder.is_case(self.case_path(sector))
        }

    @property
    def notes(self) -> tuple[Note, ...]:
        """Every choice and warning, of the study and of its cases."""
        return (*self._own_warnings(), *merged(self._notes_by_case(self.sectors), self.sectors))

    def inherited(self, classes: Sequence[str | None]) -> list[Note]:
        """The warnings of a result that is made from these classes. Those not yet seen are announced."""
        return self._inherited([sector for sector in self.sectors if sector.stability in classes], self._own_warnings())

    def _inherited(self, sectors: Iterable[Sector], own: Sequence[Note]) -> list[Note]:
        by_case = {sector: warnings_among(notes) for sector, notes in self._notes_by_case(sectors).items()}
        self.announce_once(own)
        self.announce_of_cases(by_case)
        return [*own, *merged(by_case, self.sectors)]

    def announce_once(self, notes: Iterable[Note]) -> None:
        """Matching a measured wind asks for several flows, and each has the same warnings."""
        unseen = [note for note in notes if note.text not in self.warned]
        self.warned.update(note.text for note in unseen)
        announce(unseen)

    def announce_of_cases(self, by_case: Mapping[Sector, Sequence[Note]]) -> None:
        """Most warnings come from every case, with other figures, and are given once. A severe one names each case."""
        keyed = {s: {s.name * note.severe + kind_of(note.text): note for note in notes} for s, notes in by_case.items()}
        unseen = {s: [note for key, note in notes.items() if key not in self.warned] for s, notes in keyed.items()}
        self.warned.update(*keyed.values())
        announce(merged(unseen, self.sectors))

    def _has_result(self, sector: Sector) -> bool:
        outcome = self.outcome(sector)
        return bool(outcome and outcome.usable and (self.case_path(sector) / str(outcome.iterations) / "U").exists())

    def require_results(self) -> None:
        """Quick, as no file is checksummed. A result that is older than an edit is flagged when it is read."""
        self.announce_once(self._stale)
        if missing := [sector.name for sector in self.sectors if not self._has_result(sector)]:
            raise RunError(
                f"{self.path} is unfinished: {len(missing)} of {len(self.sectors)} sectors are missing: "
                f"{', '.join(missing)}. Finish it with: foamabl sweep STUDY. The others are usable cases in {CASES}/."
            )

    def edited_settings(self) -> list[str]:
        """Keys of study.toml that were edited after the study was made."""
        now = dict(self._written)
        own = {"sectors": now.pop("sectors", None), "stability": now.pop("stability", [])}
        settings = Spec.parse(now | {"direction": 0}, source=f"{self.path / STUDY_FILE}: ").model_dump()
        return case_folder.differing(settings | own, self.spec.model_dump() | {key: self.record[key] for key in own})

    def warn_once(self, sector: Sector, text: str) -> None:
        """Give a warning of one case, unless another case has given one like it."""
        self.announce_of_cases({sector: [Kind.OTHER.note(text)]})

    def _refuse_another_wind(self, sector: Sector, found: Spec) -> None:
        """A case may be made again with another mesh or closure, but all are scaled and blended as one wind."""
        wanted = spec_of(self.spec, sector)
        if changed := [name for name in _OF_THE_WIND if getattr(wanted, name) != getattr(found, name)]:
            raise InputError(
                f"{self.case_path(sector)} was made again with another {', '.join(changed)} than its study's. "
                "Move it out of the study, then solve that sector again with: foamabl sweep STUDY"
            )

    def solved(self, sector: Sector) -> Flow:
        """The flow of one case."""
        if sector in self._flows:
            return self._flows[sector]
        self.announce_once(self._mixed_closures)
        case = self.case(sector)
        self._refuse_another_wind(sector, case.spec)
        with quietly():
            flow = case.flow()
        self.announce_of_cases({sector: flow.warnings})
        if (len(self._flows) + 1) * flow.grid.cells <= _CELLS_KEPT:
            self._flows[sector] = flow
        return flow

    def sectors_of(self, stability: str | None = None) -> list[Sector]:
        """The directions of one class; by default of the one nearest to neutral."""
        wanted = most_neutral(self.classes) if stability is None else stability.strip().upper()
        if wanted == "D" and self.classes == (None,) and self.spec.obukhov_length is None:
            wanted = None
        if wanted not in self.classes:
            raise InputError(
                f"{self.path} has no class {stability}: it has {', '.join(map(self.class_name, self.classes))}. "
                "Make a study with that --stability."
            )
        return [sector for sector in self.sectors if sector.stability == wanted]

    def class_name(self, stability: str | None) -> str:
        return stability or ("D" if self.spec.obukhov_length is None else f"L = {self.spec.obukhov_length:g} m")

    def doubts_between_sectors(self) -> list[str]:
        """Why a wind between two solved directions may be far off."""
        return [note.text for note in self._own_warnings()]

    def flow(self, direction: float | str, speed: float | str | None = None, stability: str | None = None) -> Flow:
        """The wind for any direction and speed, interpolated between the two nearest sectors.

        Both mean what they mean in a case: the inflow's at the study's height, the station's, or the geostrophic
        wind. The class is by default the one nearest to neutral.
        """
        wind = self.spec.changed(
            direction=direction, speed=self.spec.speed if speed is None else speed, geostrophic=None
        )
        sectors = self.sectors_of(stability)
        self.require_results()
        before, after, weight = neighbours(wind.direction, self.count)
        own = self._own_warnings(between_sectors=bool(weight))
        if stability is None and len(self.classes) > 1:
            text = (
                f"The wind is that of class {sectors[0].stability}, the nearest to neutral among the study's "
                f"{', '.join(map(self.class_name, self.classes))}. Choose with --stability."
            )
            own.append(Kind.STABILITY.note(text))
        if self.spec.water_temperature is not None:
            text = "A study's `temperature` is the inflow's, also over water. Its cases hold the solved one."
            own.append(Kind.ASSUMED.note(text))
        parts = [
            (sectors[int(index)], float(share)) for index, share in ((before, 1 - weight), (after, weight)) if share
        ]
        inherited = self._inherited((sector for sector, _ in parts), own)
        solved = [(self.solved(sector), sector.direction, share) for sector, share in parts]
        return blend(solved, wind.direction, wind.speed / self.spec.speed, self.name, inherited)
