"""The named losses, and the uncertainties that lead from P50 to P90. Each line says where its figure comes from."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np

from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.climate.evidence import SHEAR_DOUBT
from foamabl.analysis.climate.masts import Mast, on_one_mast
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.mast_reach import MOST_FROM_LEE, left_out
from foamabl.analysis.energy.records import full_years, long_term_of, years_of
from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.tables.reader import read_table

_GIVEN = "stated for this project"
LIFETIME = 20  # years
USUAL_LOSSES = {
    "availability": (0.03, "turbines, balance of plant and grid out of service"),
    "electrical": (0.02, "cables and transformers, up to the meter"),
    "performance": (0.015, "the power curve in real winds, and restarts after storms"),
    "environmental": (0.01, "dirt, wear, ice and extreme temperatures"),
    "curtailment": (0.0, "noise, shadow, wildlife and grid limits"),
}
USUAL_VARIABILITY = 0.06  # of a year's mean speed
CUP_PAIR_DOUBT = 0.014  # of the ratio of two anemometers' speeds, if each is good to 1 %
LEE_DOUBT = 0.5  # uncertainty, as a share of the energy that is derived from a sheltered mast
MOST_UNCERTAINTY = 0.39  # beyond it P90 would be under half of P50, and the error cannot be normally distributed
MOST_OF_ONE_YEAR = 0.5  # the same limit for a single year, whose own variability adds to it
LOSS_DOUBT = 0.25  # uncertainty, as a share of a loss
FEWEST_YEARS = 5  # fewer annual means give no usable scatter
_ALWAYS_IN_A_LEE = 0.9  # of its record; such a mast says nothing about the model on open ground
_NO_WEIGHT = 1e-6  # a mast with less weight serves only to check the model


@dataclass(frozen=True)
class Line:
    """A loss or a standard uncertainty, as a share."""

    name: str
    value: float
    source: str  # computed, given or assumed
    basis: str
    of: str = "energy"  # or "speed"


def _key(name: str) -> str:
    return name.lower().replace("-", "_").replace(" ", "_")


def _with_given(lines: list[Line], given: Mapping[str, float], flag: str) -> tuple[list[Line], list[Note]]:
    """Replace the lines that the user gave. An unknown name adds a line, as a share of the energy."""
    by_name, notes = {line.name: line for line in lines}, []
    for typed, percent in given.items():
        name = _key(typed)
        if name in by_name:
            by_name[name] = replace(by_name[name], value=percent / 100, source="given", basis=_GIVEN)
        elif near := difflib.get_close_matches(name, [line.name for line in lines], n=1, cutoff=0.8):
            raise InputError(
                f"{flag} {typed}: did you mean {near[0]!r}? To add an item of your own, choose a less similar name."
            )
        else:
            by_name[typed] = Line(typed, percent / 100, "given", _GIVEN)
        if 0 < percent < 0.1:
            notes.append(Kind.ASSUMED.note(f"{flag} {typed} is read as {percent:g} per cent, not as a fraction."))
    return list(by_name.values()), notes


def losses(wakes: list[Line], given: Mapping[str, float], wake_model: str) -> tuple[list[Line], list[Note]]:
    """The losses in the order in which they apply. Each acts on the energy that the previous one leaves."""
    if wake_model != "none" and set(map(_key, given)) & {"wake", "wakes", "wake_loss", "neighbour_wakes"}:
        raise InputError("The wake loss is computed. To give it with --loss wakes=PERCENT, add --wake-model none.")
    usual = [Line(name, value, "assumed", basis) for name, (value, basis) in USUAL_LOSSES.items()]
    return _with_given([*wakes, *usual], given, "--loss")


def _rms(values: list[float] | Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _period(mast: Mast, variability: float) -> Line:
    """How far the record's mean may lie from the long-term one."""
    if (fit := long_term_of(mast)).get("fit_error") is not None:
        span = fit.get("years") or years_of(mast) or 1
        basis = f"the fit's error of {fit['fit_error']:.1%}, and the variability over the reference's {span:.0f} years"
        return Line(
            "long_term", math.hypot(fit["fit_error"], variability / math.sqrt(span)), "computed", basis, "speed"
        )
    years = years_of(mast)
    if years is None:
        return Line(
            "long_term", variability, "assumed", f"{mast.label} has no dates, so it is taken to cover one year", "speed"
        )
    basis = f"no long-term correction: the year-to-year variability over a record of {years:.1f} years"
    # Below a year the seasons do not cancel, and the error grows faster.
    return Line("long_term", variability / min(math.sqrt(years), max(years, 0.25)), "assumed", basis, "speed")


def _variability(climate: Climate) -> Line:
    fit = max(map(long_term_of, climate.masts), key=lambda fit: fit.get("years", 0) * ("variability" in fit))
    if "variability" in fit and round(fit.get("years", 0)) >= FEWEST_YEARS:
        basis = f"the scatter of the reference's {fit['years']:.0f} annual mean speeds"
        return Line("variability", fit["variability"], "computed", basis, "speed")
    means = np.array([year.speed.mean() for year in max(map(full_years, climate.masts), key=len)])
    if len(means) < FEWEST_YEARS:
        return Line(
            "variability",
            USUAL_VARIABILITY,
            "assumed",
            "a typical figure, as the record has too few years to measure it",
            "speed",
        )
    scatter = float(means.std(ddof=1) / means.mean())
    return Line("variability", scatter, "computed", f"the scatter of {len(means)} years' mean speeds", "speed")


def _between_masts(assessment: Assessment, shares: Array) -> list[dict[str, Any]]:
    """The cross-predictions between the masts that are used, each by the anemometer that counts most there."""
    climate, unused = assessment.climate, left_out(assessment)
    leading = {max(group, key=lambda index: shares[index]) for group in climate.together if group not in unused}
    # A mast that only checks the model counts too, unless it is one more anemometer on a mast that is used.
    checking = [group[0] for group in on_one_mast(climate.all_masts) if min(group) >= len(climate.masts)]
    leading |= {index for index in checking if climate.lees[index].share < _ALWAYS_IN_A_LEE}
    if len(leading) < 2:
        return []
    pairs = permutations(range(len(climate.all_masts)), 2)
    return [row for row, pair in zip(climate.cross_prediction(), pairs, strict=True) if leading >= set(pair)]


def _vertical(climate: Climate, rises: Array) -> Line:
    """The uncertainty of the vertical extrapolation.

    `rises` is ln(hub height / mast height) times the mast's weight.
    """
    found = [each for each in climate.evidence if math.isfinite(each.shear_error)]
    if not found:
        value = SHEAR_DOUBT * float(rises.sum())
        return Line("vertical", value, "assumed", f"an error of {SHEAR_DOUBT} in the shear exponent", "speed")
    errors = {
        each.index: math.hypot(each.shear_error, CUP_PAIR_DOUBT / math.log(each.heights[1] / each.heights[0]))
        for each in found
    }
    value = 0.0
    for group in climate.together:  # a mast with one height gets the others' error
        value += float(rises[group].sum()) * _rms([errors[i] for i in group if i in errors] or list(errors.values()))
    worst = max(found, key=lambda each: abs(each.shear_error))
    basis = (
        f"the model's shear exponent is {worst.overall('model_shear'):.2f} where a mast measured "
        f"{worst.overall('measured_shear'):.2f}"
    )
    return Line("vertical", value, "computed", basis, "speed")


def _wakes(climate: Climate, wake_loss: float, model: str) -> Line:
    """The wakes are computed in the model's turbulence, and their loss goes about as its inverse square root."""
    loss = float(wake_loss / (1 - wake_loss))
    found = [each for each in climate.evidence if math.isfinite(each.ti_error)]
    if not found or model == "none":
        return Line("wakes", LOSS_DOUBT * loss, "assumed", "a quarter of the wake loss")
    worst = max(found, key=lambda each: abs(each.ti_error))
    basis = (
        f"a quarter of the wake loss, and the model's turbulence of {worst.overall('model_ti'):.1%} where a mast "
        f"measured {worst.overall('measured_ti'):.1%}"
    )
    share = math.hypot(LOSS_DOUBT, _rms([math.expm1(each.ti_error / 2) for each in found]))
    return Line("wakes", share * loss, "computed", basis)


def _across(rows: list[dict[str, Any]]) -> tuple[Line, list[Note]]:
    if not rows:
        return Line("flow_model", 0.04, "assumed", "no second mast checks the flow model", "speed"), []
    texts = []
    if len({row["from"] for row in rows}) <= 2:
        texts.append(
            "The flow model's uncertainty rests on one pair of masts, which may agree by chance. Give it with "
            "--uncertainty flow_model=PERCENT if the turbines stand on other ground than the masts."
        )
    if not all(row["shared_records"] for row in rows):
        texts.append(
            "Some masts have no times in common. Their cross-prediction is valid only if they cover the same period."
        )
    basis = f"root mean square of {len(rows)} cross-predictions between masts"
    basis += ", leaving out the winds in which either mast is sheltered" * any(row["left_out"] for row in rows)
    line = Line("flow_model", _rms([row["speed_error"] for row in rows]), "computed", basis, "speed")
    return line, [Kind.ASSUMED.note(text) for text in texts]


def _grid(path: Path | None) -> Line:
    if path is None:
        return Line("grid", 0.01, "assumed", "no grid study is given", "speed")
    table = read_table(path, expect=("name", "gci", "range"))
    if not table.has("gci") or not table.has("range"):
        raise InputError(f"{path} has no columns gci and range. Write it with: foamabl grid-study CASE > grid.csv")
    index = table.fractions("gci")
    errors = np.where(np.isnan(index), table.fractions("range"), index)
    if np.isnan(errors).all():
        raise InputError(f"{path} has no point with a result. Repeat the grid study at the turbines' hubs.")
    basis = (
        f"grid study at {np.isfinite(errors).sum()} points: the grid convergence index or, where there is none, the "
        "range between the grids"
    )
    return Line("grid", _rms(errors[np.isfinite(errors)]), "computed", basis, "speed")


def uncertainties(
    assessment: Assessment, wake_loss: float, other_loss: float, from_lee: float = 0.0
) -> tuple[list[Line], list[Note]]:
    """The uncertainties, with one year's variability last. `from_lee` is the share that rests on sheltered masts."""
    climate, spec = assessment.climate, assessment.spec
    weights = assessment.winds[0].weights[:, : assessment.farm.own]
    variability, shares = _variability(climate), weights.mean(axis=1)
    given = {_key(name): percent / 100 for name, percent in spec.uncertainties.items()}
    one_year = given.get("variability", variability.value)
    periods = [_period(mast, one_year) for mast in climate.masts]
    weakest = max(
        zip(shares, periods, strict=True),
        key=lambda pair: (pair[1].source == "assumed" and pair[0] > _NO_WEIGHT, pair[0]),
    )[1]
    period = replace(weakest, value=float(shares @ [line.value for line in periods]))
    rises = (weights * abs(np.log(assessment.hubs.height / climate.mast_points[2][:, None]))).mean(axis=1)
    across, notes = _across(_between_masts(assessment, shares))
    lee = f"half of the {from_lee:.0%} of the wind that is known only from a sheltered mast"
    lines = [
        Line("measurement", 0.02, "assumed", "calibrated cup anemometers, well mounted", "speed"),
        period,
        across,
        _vertical(climate, rises),
        _grid(spec.grid_study),
        *([Line("sheltered_mast", LEE_DOUBT * from_lee, "assumed", lee)] if round(from_lee, 2) else []),
        _wakes(climate, wake_loss, spec.wake_model),
        Line("power_curve", 0.03, "assumed", "a curve that was not measured on this site"),
        Line("losses", LOSS_DOUBT * other_loss / (1 - other_loss), "assumed", "a quarter of the other losses"),
        variability,
    ]
    lines, doubts = _with_given(lines, spec.uncertainties, "--uncertainty")
    notes = [] if "flow_model" in given else notes
    return sorted(lines, key=lambda line: line.name == "variability"), notes + doubts


def of_energy(line: Line, sensitivity: float | Array, years: int) -> Array:
    """A line's part in the uncertainty of the mean energy of so many years."""
    share = line.value * (abs(np.asarray(sensitivity)) if line.of == "speed" else np.ones_like(sensitivity))
    return share / math.sqrt(years) if line.name == "variability" else share


def combined(lines: list[Line], sensitivity: float | Array, years: int) -> Array:
    """The root sum of squares of the lines, which are taken as independent."""
    return np.sqrt(sum(of_energy(line, sensitivity, years) ** 2 for line in lines))


def usable(lines: list[Line], sensitivity: float | Array, years: int, from_lee: float | Array) -> Array:
    """As `combined`, but NaN where it is too large or too poorly known to give a P90."""
    own, lifetime = (combined(lines, sensitivity, each) for each in (years, LIFETIME))
    refused = (lifetime > MOST_UNCERTAINTY) | (own > MOST_OF_ONE_YEAR) | np.greater(from_lee, MOST_FROM_LEE)
    return np.where(refused, np.nan, own)


def exceeded(p50: float | Array, uncertainty: float | Array, percent: int) -> Array:
    """The energy that is exceeded with that probability, if its error is normally distributed."""
    score = NormalDist().inv_cdf(percent / 100)
    return np.maximum(p50 * (1 - (score * uncertainty if score else 0)), 0)  # P50 needs no uncertainty
