"""How often each of a study's stability classes holds."""

import re
from collections.abc import Mapping

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.study.study_folder import StudyFolder
from foamabl.study.winds.classes import RANKS, most_neutral, nearest_class
from foamabl.tables.numbers import parse_number

Shares = dict[str | None, float]


def typed_shares(study: StudyFolder, typed: str | Mapping[str, float]) -> Shares:
    """From D=60,F=40, in per cent or as fractions."""
    try:
        if isinstance(typed, str):
            pairs = [item.split("=") for item in re.split(r"\s*[,;]\s*(?=[A-Za-z])", typed.strip())]
            typed = {name: parse_number(value.strip(" %").replace(",", ".")) for name, value in pairs}
    except ValueError:
        raise InputError(f"--stability-shares {typed} is refused: write it as D=60,F=40.") from None
    total = sum(typed.values())
    if min(typed.values(), default=0) < 0 or not (abs(total - 1) <= 0.011 or abs(total - 100) <= 1.1):
        raise InputError(f"--stability-shares add up to {total:g}. Make them add up to 100, with none below 0.")
    return {study.sectors_of(name)[0].stability: share / total for name, share in typed.items() if share}


def usual_shares(study: StudyFolder) -> tuple[Shares, list[Note]]:
    chosen = most_neutral(study.classes)
    name = study.class_name(chosen)
    if len(study.classes) > 1:
        text = (
            f"The climate assumes that class {name} occurs all the time. To use the other classes, give "
            "--stability-shares, or a record with a heat flux, temperatures at two heights or the cloud cover."
        )
    elif name != "D":
        text = f"The climate assumes that the study's only stability class, {name}, occurs all the time."
    else:
        return {chosen: 1.0}, []
    return {chosen: 1.0}, [Kind.STABILITY.note(text)]


def classes_of_records(study: StudyFolder, texts: np.ndarray, source: str) -> tuple[np.ndarray, list[Note]]:
    """For each record of a time series, the index of the study's class that is nearest to its own."""
    words, which = np.unique(texts.astype(str), return_inverse=True)
    ranks = [RANKS.get(word.upper()) for word in words]
    indices = np.array(
        [study.classes.index(nearest_class(study.classes, RANKS["D"] if r is None else r)) for r in ranks]
    )[which]
    counts = ", ".join(f"{name} {(indices == index).mean():.0%}" for index, name in enumerate(study.classes))
    notes = [Note(f"{source}: each record uses the solved class nearest to its own: {counts}.")]
    if unknown := int(np.array([rank is None for rank in ranks])[which].sum()):
        notes.append(
            Kind.STABILITY.note(f"{source}: {unknown} records have no class from A to G, and count as neutral.")
        )
    return indices, notes
