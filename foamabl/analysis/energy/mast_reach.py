"""How far the masts can speak for the turbines: which of them hardly count, and what rests on a mast in a lee."""

from itertools import product

import numpy as np

from foamabl.analysis.climate.masts import mast_weights
from foamabl.analysis.energy.assessment import Assessment
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array

MOST_FROM_LEE = 1 / 3  # of the time or the energy; with more, there is no P75 or P90, and no verdict on the wind
_HARDLY = 0.1  # of a mast's record, or of the weight that it would have by its distance alone


def time_from_lee(assessment: Assessment) -> Array:
    """For each turbine, the share of the time in which its wind is known only from masts in a lee."""
    return np.array(
        [
            sum(winds.bounded_at(turbine) @ winds.shares_at(turbine).sum(axis=1) for winds in assessment.winds)
            for turbine in range(assessment.farm.own)
        ]
    )


def left_out(assessment: Assessment) -> list[list[int]]:
    """Those of `Climate.together` that give way to other masts at the turbines nearly all the time."""
    climate, hubs = assessment.climate, assessment.hubs
    by_distance = mast_weights(climate.masts, hubs.x, hubs.y, hubs.height)
    if climate.given_weights:
        by_distance = climate.given_weights.applied(by_distance, hubs.x, hubs.y)
    counted = np.zeros(len(climate.masts))
    for winds, turbine in product(assessment.winds, range(len(hubs))):
        counted += winds.weights_at(turbine) @ winds.shares_at(turbine).sum(axis=1) / len(hubs)
    kept = [counted[group].sum() / by_distance[group].mean(axis=1).sum() for group in climate.together]
    usable = [1 - climate.lees[group[0]].share for group in climate.together]
    return [
        group
        for group, of_weight, of_record in zip(climate.together, kept, usable, strict=True)
        if of_weight < _HARDLY or (of_weight < 0.5 and of_record < _HARDLY)
    ]


def left_out_notes(assessment: Assessment) -> list[Note]:
    notes = []
    for group in left_out(assessment):
        summary = (
            f"The mast {assessment.climate.masts[group[0]].name!r} is left out of nearly all winds, because the model "
            "has too little wind there to carry its record to the turbines."
        )
        text = (
            f"{summary} It does not set the flow model's uncertainty either. Check its place in --mast. To see how "
            "well the model predicts it, run foamabl climate with --cross-prediction."
        )
        notes.append(Kind.MAST_SHELTERED.note(text, severe=False, summary=summary))
    return notes
