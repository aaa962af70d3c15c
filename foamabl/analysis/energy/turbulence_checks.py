"""The four conditions on turbulence: one for fatigue, and three for ultimate loads."""

from dataclasses import replace

import numpy as np

from foamabl.analysis.energy import iec
from foamabl.analysis.energy.ambient import SPEEDS
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.checks import EXCEEDS, Check
from foamabl.analysis.energy.farm import TurbineType
from foamabl.analysis.energy.sector_management import is_managed
from foamabl.analysis.energy.turbulence import Turbulence
from foamabl.physics.constants import Array

NEARLY_RATED = 0.99  # of the rated power; a curve with a rounded knee may reach full power only at a much higher speed
NOTABLE_LEE = 0.05  # of the directions


def rated_speed(turbine: TurbineType) -> float:
    return float(turbine.curve.speed[np.argmax(turbine.curve.power >= NEARLY_RATED * turbine.rated_power)])


def _worst(name: str, values: Array, limits: Array, ranges: Array, basis: str, unit: str = "1") -> Check:
    """Check at the speed with the highest ratio of value to limit. `ranges` bound the speeds of each turbine."""
    lowest, highest = np.clip(ranges, SPEEDS[0], SPEEDS[-1]).T[..., None]
    compared = (np.ceil(lowest - 1e-9) <= SPEEDS) & (highest + 1e-9 >= SPEEDS)
    worst = np.argmax(np.where(compared, values / limits, -np.inf), axis=1)
    first, last = SPEEDS[compared.any(axis=0)][[0, -1]]
    basis += f", at the speed from {first:g} to {last:g} m/s that is worst against its limit"
    check = Check.of(name, unit, values[np.arange(len(worst)), worst], limits[worst], basis)
    return replace(check, speeds=SPEEDS[worst])


def _checks(assessment: Assessment, design: iec.TurbineClass, found: Turbulence) -> list[Check]:
    types = assessment.farm.types[: assessment.farm.own]
    normal, extreme = design.turbulence(SPEEDS), design.extreme_turbulence(SPEEDS) * SPEEDS
    around_rated = np.outer([rated_speed(each) for each in types], iec.AROUND_RATED)
    running = np.array([(each.curve.speed[each.curve.power > 0][0], each.cut_out) for each in types])
    source = f"measured at {', '.join(found.measured_at)}" if found.measured_at else "modelled, not measured"
    fatigue = f"the ambient turbulence, {source}, with wakes, for a Wöhler exponent of {assessment.spec.woehler:g}"
    fatigue += " and with sector management" * is_managed(assessment)
    quantile = "the 90 % quantile without wakes, from {:g} to {:g} times the rated speed".format(*iec.AROUND_RATED)
    rare, waked = (
        f"the speed's standard deviation {words}, against the extreme turbulence model"
        for words in ("that returns once in 50 years without wakes", "at the centre of the worst wake")
    )
    return [
        _worst("effective_turbulence", found.effective, normal, design.compared_speeds[None, [0, -1]], fatigue),
        _worst("ambient_turbulence", found.representative, normal, around_rated, quantile),
        _worst("extreme_turbulence", found.extreme * SPEEDS, extreme, running, rare, "m/s"),
        _worst("wake_centre_turbulence", found.wake_centre * SPEEDS, extreme, running, waked, "m/s"),
    ]


def turbulence_checks(
    assessment: Assessment, design: iec.TurbineClass, found: Turbulence, at_most: Turbulence
) -> list[Check]:
    """`at_most` is the turbulence if all terrain that could not be judged is highly complex."""
    checks = []
    for check, worst in zip(_checks(assessment, design, found), _checks(assessment, design, at_most), strict=True):
        unmeasured = check.name == "extreme_turbulence" and not found.measured_at
        checks.append(
            check.doubted(unmeasured, "no mast measured the scatter of the turbulence")
            .doubted(worst.verdicts == EXCEEDS, "the limit would be exceeded if the terrain proved highly complex")
            .doubted(found.from_a_lee > NOTABLE_LEE, "directions in which the mast is sheltered are left out")
        )
    return checks
