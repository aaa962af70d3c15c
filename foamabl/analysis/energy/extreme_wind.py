"""The 50-year wind at each hub, from the masts' annual maxima."""

import numpy as np

from foamabl.analysis.climate.shelter import trust
from foamabl.analysis.energy import iec
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.checks import Check
from foamabl.analysis.energy.records import full_years, is_long_term, step_of
from foamabl.analysis.energy.winds import INFLOWS, Winds
from foamabl.observations.records.series import Series
from foamabl.physics.constants import AIR_DENSITY, Array

HOURLY_MARGIN = 1.1  # the factor by which a storm's strongest ten minutes may exceed its strongest hour
NOTABLE = 0.05  # a mast's weakness counts at a turbine if the mast gives more than this share of its estimate


def _in_storms(assessment: Assessment, mast: int) -> Winds:
    """The winds of the neutral class, as storms are neutral. Without that class, those of the most frequent one."""
    classes, neutral = assessment.climate.classes, assessment.study.sectors_of()[0].stability
    held = [(each, transfer) for each in assessment.winds if (transfer := each.transfers[mast])]
    return max(held, key=lambda pair: (classes[pair[1].stability] == neutral, pair[1].share))[0]


def _annual_maxima(years: list[Series], storms: Winds, mast: int, count: int) -> Array:
    """The annual maxima at the hubs, (turbines, years). Each record takes the speed-up of its own direction."""
    fastest = np.zeros((len(years), len(INFLOWS)))
    for row, year in zip(fastest, years, strict=True):
        np.maximum.at(row, np.nan_to_num(year.direction).round().astype(int) % 360, year.speed)
    ratios = storms.storm_ratio[mast, :count]
    seen = np.array([np.interp(INFLOWS, storms.mast_direction[mast], row, period=360) for row in ratios])
    return (seen[:, None] * fastest).max(axis=2)


def _span(values: Array, form: str) -> str:
    return " to ".join(dict.fromkeys(format(each, form) for each in (values.min(), values.max())))


def extreme_wind(assessment: Assessment, limit: float) -> Check:
    """Check the 50-year wind, converted to the speed that gives the same load in standard air.

    Every mast with a long enough record contributes.
    """
    masts, count = assessment.climate.masts, assessment.farm.own
    years = [full_years(mast) for mast in masts]
    if not (long := [index for index, found in enumerate(years) if len(found) >= iec.FEWEST_YEARS]):
        basis = (
            f"the 50-year wind needs a time series of {iec.FEWEST_YEARS} full years, and the longest has "
            f"{max(map(len, years))}"
        )
        return Check.of("extreme_wind", "m/s", np.full(count, np.nan), limit, basis)
    storms = [_in_storms(assessment, index) for index in long]
    maxima = [_annual_maxima(years[index], each, index, count) for index, each in zip(long, storms, strict=True)]
    in_a_lee = [float(each.sheltered[index].mean()) for index, each in zip(long, storms, strict=True)]
    # A mast that misses the storms from some directions gives way to one that misses none.
    weights = storms[0].weights[long, :count] * trust(np.greater(in_a_lee, NOTABLE))[:, None]
    weights /= weights.sum(axis=0)
    fitted = (weights * [iec.fifty_year_wind(each) for each in maxima]).sum(axis=0)
    variation = (weights * [each.std(axis=1, ddof=1) / each.mean(axis=1) for each in maxima]).sum(axis=0)
    density = assessment.density[:count]
    if assessment.farm.air.source == "assumed":  # thin air lowers the load, but only if it is known to be thin
        density = np.maximum(density, AIR_DENSITY)
    values = fitted * iec.scatter_factor(variation) * np.sqrt(density / AIR_DENSITY)
    basis = (
        f"Gumbel's distribution, fitted to the maxima of {min(len(years[index]) for index in long)} years, gives "
        f"{_span(fitted, '.1f')} m/s; that is corrected for air of {_span(density, '.3f')} kg/m³, and for the "
        f"maxima's scatter of {_span(variation, '.0%')} where it is over {iec.MAXIMA_SCATTER[0]:.0%}"
    )

    def rests_on(weakness: list[bool] | list[float]) -> np.ndarray:
        return np.array(weakness) @ weights > NOTABLE

    steps = [step_of(masts[index]) or 0 for index in long]
    hourly = rests_on([step > 600 for step in steps]) & (values * HOURLY_MARGIN > limit)
    return (
        Check.of("extreme_wind", "m/s", values, limit, basis)
        .doubted(rests_on([is_long_term(masts[i]) for i in long]), "maxima predicted from a reference miss the peaks")
        .doubted(
            hourly | rests_on([step > 3600 for step in steps]),
            "records averaged over longer periods miss the strongest ten minutes",
        )
        .doubted(rests_on(in_a_lee), "a sheltered mast misses the storms from some directions")
        .doubted(variation > iec.MAXIMA_SCATTER[1], "the maxima scatter more than the correction allows for")
    )
