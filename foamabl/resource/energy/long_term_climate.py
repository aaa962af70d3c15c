"""The climate of an assessment, with each mast corrected to the long term if a reference is given."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from foamabl.errors import InputError
from foamabl.notes import Kind, announce, log
from foamabl.resource.climate import Climate, one_each
from foamabl.resource.long_term import long_term
from foamabl.resource.samples import climate_of
from foamabl.sectors.study_folder import StudyFolder
from foamabl.spec.energy import EnergySpec


@contextmanager
def _only_warnings() -> Iterator[None]:
    before, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = before


def climate_by(study: StudyFolder, spec: EnergySpec, **more: Any) -> tuple[Climate | None, list[dict[str, Any]]]:
    """With a reference, each mast is first corrected to the long term, and the summaries of those fits are given."""
    options = spec.climate_options | more
    if not spec.reference:
        if unused := sorted(spec.model_fields_set & {"reference_columns", "method", "shift"}):
            raise InputError(f"Without a reference there is no use for: {', '.join(unused)}.")
        return climate_of(study, **options), []
    if not spec.climate:
        raise InputError("--reference needs --climate, with the mast's time series that it is to correct.")
    places = one_each(options["mast"], len(spec.climate), "--mast")
    columns = one_each(options["columns"], len(spec.climate), "--columns", shared=True)
    fitting = spec.model_dump(include={"reference_columns", "method", "shift"})
    fits = [
        long_term(path, spec.reference, place=place, columns=names, **fitting)
        for path, place, names in zip(spec.climate, places, columns, strict=True)
    ]
    with tempfile.TemporaryDirectory() as scratch, _only_warnings():  # the user has no use for these files
        files = [Path(tempfile.mkdtemp(dir=scratch), f"{path.stem}.csv") for path in spec.climate]
        saved = [fit.save(file) for fit, file in zip(fits, files, strict=True)]
        options.update(climate=saved, columns=None)
        climate = Climate(study, **options)
    of_files = {note for mast in climate.masts for note in mast.notes[1:] if not note.warning}
    climate.notes = [note for note in climate.notes if note not in of_files]
    announce(note for note in climate.notes if not note.warning)
    for fit in fits:
        climate.notes += [*fit.mast.notes, *(Kind.LONG_TERM.note(text) for text in fit.summary["warnings"])]
    return climate, [fit.summary for fit in fits]
