"""The suitability as tables and sentences, for the terminal and for reports."""

import numpy as np

from foamabl.analysis.energy import iec
from foamabl.analysis.energy.checks import COMPLEX, EXCEEDS, NOT_JUDGED, WITHIN, Check, conditions_with
from foamabl.analysis.energy.farm import listed
from foamabl.analysis.energy.suitability import SCREENING, Suitability
from foamabl.notes import severe_lines
from foamabl.output.documents.assessment_tables import cell
from foamabl.output.documents.blocks import Table, Text

CHECKS = {
    "mean_speed": ("Mean wind, m/s", 1, 2),
    "distribution": ("Speed distribution, Weibull k", 1, 2),
    "effective_turbulence": ("Effective TI, %", 100, 1),
    "ambient_turbulence": ("Ambient TI, %", 100, 1),
    "extreme_turbulence": ("Extreme turbulence, m/s", 1, 2),
    "wake_centre_turbulence": ("Turbulence in a wake, m/s", 1, 2),
    "shear": ("Shear exponent", 1, 3),
    "inflow_angle": ("Inflow angle, °", 1, 1),
    "air_density": ("Air density, kg/m³", 1, 3),
    "terrain_slope": ("Terrain slope, °", 1, 1),
    "terrain_variation": ("Terrain variation, %", 100, 1),
    "extreme_wind": ("50-year wind, m/s", 1, 1),
}
_SIGNS = {EXCEEDS: "! ", COMPLEX: "+ ", NOT_JUDGED: "? ", WITHIN: ""}
_MARKS = {EXCEEDS: "bad", COMPLEX: "open", NOT_JUDGED: "open", WITHIN: "good"}


def _limit(check: Check, index: int) -> str:
    lower, upper = check.lower_limits[index], check.limits[index]
    ends = (cell(end, CHECKS[check.name]) for end in (lower, upper) if np.isfinite(end))
    speed = np.broadcast_to(check.speeds, check.values.shape)[index]
    return "no valid range" if lower > upper else " to ".join(ends) + f" at {speed:g} m/s" * bool(np.isfinite(speed))


def condition_table(found: Suitability) -> Table:
    """Each condition at the turbine that is worst against its limit."""
    rows: list[list[str]] = []
    marks, names = {}, found.assessment.hubs.names
    for name, check in found.checks.items():
        verdict = next(each for each in (EXCEEDS, COMPLEX, NOT_JUDGED, WITHIN) if each in check.verdicts)
        excess = np.nan_to_num(np.fmax(check.values - check.limits, check.lower_limits - check.values), nan=-1e9)
        worst = int(np.argmax(np.where(check.verdicts == verdict, excess, -np.inf)))
        count = int(np.count_nonzero(check.verdicts == verdict))
        unjudged = 0 if verdict == NOT_JUDGED else int(np.count_nonzero(check.verdicts == NOT_JUDGED))
        words = verdict + f" at {count} of {len(names)}" * (verdict == EXCEEDS or count < len(names))
        marks[len(rows), 4] = _MARKS[verdict]
        rows.append(
            [
                CHECKS[name][0],
                names[worst] if np.isfinite(check.values[worst]) else "",
                cell(check.values[worst], CHECKS[name]),
                _limit(check, worst),
                words + f"; data insufficient at {unjudged} more" * bool(unjudged),
            ]
        )
    caption = f"Each condition at its worst turbine, against class {found.turbine_class.name} of {iec.EDITION}."
    return Table(["Condition", "Worst turbine", "Value", "Limit", "Verdict"], rows, caption, (0, 1, 4), marks=marks)


def _verdict_table(found: Suitability, names: list[str], what: str) -> Table:
    """A limit that all turbines share stands in the last row, and any other in a column of its own."""
    turbines = list(found.assessment.hubs.names)
    head, columns = ["Turbine"], [[*turbines, "Limit"]]
    marks: dict[tuple[int, int], str] = {}
    for check in (found.checks[name] for name in names):
        limits = [_limit(check, index) for index in range(len(turbines))]
        shared = len(set(limits)) == 1
        marks |= {(row, len(head)): _MARKS[each] for row, each in enumerate(check.verdicts) if each != WITHIN}
        pairs = zip(check.verdicts, check.values, strict=True)
        columns.append([*(_SIGNS[each] + cell(value, CHECKS[check.name]) for each, value in pairs), limits[0] * shared])
        columns += [] if shared else [[*limits, ""]]
        head += [CHECKS[check.name][0], *(() if shared else ["Limit"])]
    caption = f"{what} at each turbine. "
    caption += "A value marked ! exceeds its limit, + means complex terrain, and ? cannot be judged."
    *rows, shared_limits = zip(*columns, strict=True)
    if not any(shared_limits[1:]):
        return Table(head, rows, caption, marks=marks)
    return Table(head, [*rows, shared_limits], caption, totals=(len(turbines),), marks=marks)


def verdict_tables(found: Suitability) -> list[Table]:
    wind = ["mean_speed", "distribution", "extreme_wind"]
    turbulence = [name for name in found.checks if name.endswith("_turbulence")]
    others = [name for name in found.checks if name not in wind + turbulence]
    groups = {
        "The wind": wind,
        "The turbulence, as an intensity (TI) or a standard deviation,": turbulence,
        "Flow, air and terrain": others,
    }
    return [_verdict_table(found, names, what) for what, names in groups.items()]


def basis_table(found: Suitability) -> Table:
    rows = [[CHECKS[name][0].partition(",")[0], check.basis] for name, check in found.checks.items()]
    return Table(["Condition", "Basis"], rows, "How each condition is judged.", (0, 1))


def _sentences(found: Suitability) -> list[str]:
    """What is exceeded, what is not judged and what is not screened. No condition is in two of these lists."""
    over, design = found.assessment.hubs.names[found.verdicts == EXCEEDS], found.turbine_class.name
    if over.size:
        which = f" ({listed(over)})" if over.size < len(found.verdicts) and len(listed(over)) < 60 else ""
        text = f"Class {design} is exceeded at {over.size} of {len(found.verdicts)} turbines{which}. "
        text += f"These conditions exceed it: {conditions_with(EXCEEDS, found.checks.values())}."
    else:
        text = f"No turbine exceeds class {design} in any condition that could be judged."
    left_open = {
        "Not judged from these data": conditions_with(NOT_JUDGED, found.checks.values()),
        "Not screened at all": ", ".join(found.not_screened),
    }
    return [text, *(f"{words}: {conditions}." for words, conditions in left_open.items() if conditions)]


def suitability_in_words(found: Suitability) -> str:
    return " ".join(_sentences(found))


def suitability_blocks(found: Suitability) -> list[Table | Text]:
    bases = [Text(f"{title}: {basis}.") for title, basis in basis_table(found).rows]  # too long for a terminal's table
    tables: list[Table | Text] = [*verdict_tables(found), *bases, condition_table(found)]
    return [*tables, *map(Text, [*_sentences(found), *severe_lines(found.notes), SCREENING, iec.CHECKED])]
