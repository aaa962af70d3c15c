"""The climate of an assessment, with each mast corrected to the long term if a reference is given."""

from dataclasses import replace
from typing import Any

from foamabl.analysis.climate.climate import Climate, one_each
from foamabl.analysis.climate.masts import Mast, mast_of
from foamabl.analysis.climate.samples import climate_of
from foamabl.analysis.energy.records import is_long_term
from foamabl.analysis.long_term.long_term import LongTerm, long_term
from foamabl.errors import InputError
from foamabl.notes import Kind, Note, announce, quietly
from foamabl.observations.records.task43 import files_for
from foamabl.spec.energy import FITTING, EnergySpec
from foamabl.study.study_folder import StudyFolder
from foamabl.tables.text import read_head


def _saved_drift(mast: Mast) -> list[Note]:
    """`LongTerm.save` writes this column only if the reference drifts, so the file carries the warning."""
    if not is_long_term(mast) or "long_term_drift_error" not in read_head(mast.path):
        return []
    text = (
        f"{mast.path.name} was corrected to the long term against a reference with a step or a trend. Its stated "
        "error includes that. Repeat foamabl long-term with another reference, or with --reference-years."
    )
    return [Kind.REFERENCE_DRIFTS.note(text)]


def climate_by(study: StudyFolder, spec: EnergySpec, **more: Any) -> tuple[Climate | None, list[LongTerm]]:
    """With a reference, each mast is first corrected to the long term, and those fits are returned."""
    options = spec.climate_options | more
    fitting = {name: options.pop(name) for name in FITTING}
    if not spec.reference:
        if unused := sorted(spec.model_fields_set & set(FITTING)):
            raise InputError(f"These settings need --reference: {', '.join(unused)}.")
        if climate := climate_of(study, **options):
            announce(notes := [note for mast in climate.masts for note in _saved_drift(mast)])
            climate.notes += notes
        return climate, []
    if not spec.climate:
        raise InputError("--reference needs --climate, with the mast's time series that it is to correct.")
    places = one_each(options["mast"], len(spec.climate), "--mast")
    columns = one_each(options["columns"], len(spec.climate), "--columns", shared=True)
    with quietly():  # The climate gives this warning itself.
        metadata = files_for(spec.climate, spec.mast_metadata)
    fitting["keep_icing"] = spec.keep_icing
    fits = [
        long_term(path, spec.reference, place=place, columns=names, mast_metadata=file, **fitting)
        for path, place, names, file in zip(spec.climate, places, columns, metadata, strict=True)
    ]
    masts = []
    for fit, path in zip(fits, spec.climate, strict=True):  # each fit has announced the notes of its record
        mast = mast_of(path, replace(fit.mast, notes=()), study.site.frame, options["mast_crs"])
        masts.append(replace(mast, record=fit.series, measured=fit.mast.series))
    options["climate"] = masts
    climate = Climate(study, **options)
    climate.notes += dict.fromkeys(note for fit in fits for note in (*fit.mast.notes, *fit.warnings))
    return climate, [fit for mast in climate.all_masts for fit in fits if fit.mast.series is mast.measured]
