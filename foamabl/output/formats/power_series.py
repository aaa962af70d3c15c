"""A farm's net power in every record, as CSV."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.production import NO_DATES, has_dates
from foamabl.analysis.energy.yields import Energy
from foamabl.errors import InputError
from foamabl.files import refuse_to_replace_input, whole_file
from foamabl.tables.writer import write_csv


def series_file(
    path: Path | None, assessment: Assessment, other: Path | None, force: bool
) -> AbstractContextManager[Path | None]:
    """Where to write the series. A bad request is refused before any computing. `other` is the command's -o."""
    if path is None:
        return nullcontext()
    if path.suffix.lower() != ".csv":
        raise InputError(f"--series {path} is refused: the series is written as CSV, so its name must end in .csv.")
    if other and path.resolve() == other.resolve():
        raise InputError(f"--series and -o both name {path}. Give each its own file.")
    if not has_dates(assessment):
        raise InputError(NO_DATES)
    refuse_to_replace_input(path, assessment.spec.files)
    return whole_file(path, force=force)


def write_series(path: Path, energy: Energy) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        write_csv(energy.series_columns(), stream)
