"""The suitability as tables and sentences, for the terminal and for reports alike."""

import numpy as np

from foamabl.output.documents.assessment_tables import cell
from foamabl.output.documents.blocks import Table, Text
from foamabl.resource.energy import iec
from foamabl.resource.energy.farm import listed
from foamabl.resource.energy.suitability import COMPLEX, EXCEEDS, NOT_JUDGED, SCREENING, WITHIN, Check, Suitability

CHECKS = {
    "mean_speed": ("Mean wind, m/s", 1, 2),
    "distribution": ("Distribution, k", 1, 2),
    "effective_turbulence": ("Effective TI, %", 100, 1),
    "shear": ("Shear", 1, 3),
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
    return "none fits" if lower > upper else " to ".join(ends)


def condition_table(found: Suitability) -> Table:
    """Each condition at the turbine that is worst against its limit."""
    rows: list[list[str]] = []
    marks, names = {}, found.assessment.hubs.names
    for name, check in found.checks.items():
        verdict = next(each for each in (EXCEEDS, COMPLEX, NOT_JUDGED, WITHIN) if each in check.verdicts)
        excess = np.nan_to_num(np.fmax(check.values - check.limits, check.lower_limits - check.values), nan=-1e9)
        worst = int(np.argmax(np.where(check.verdicts == verdict, excess, -np.inf)))
        count = int(np.count_nonzero(check.verdicts == verdict))
        marks[len(rows), 4] = _MARKS[verdict]
        rows.append(
            [
                CHECKS[name][0],
                names[worst] if np.isfinite(check.values[worst]) else "",
                cell(check.values[worst], CHECKS[name]),
                _limit(check, worst),
                verdict + f" at {count} of {len(names)}" * (verdict == EXCEEDS or count < len(names)),
            ]
        )
    caption = f"The conditions against class {found.turbine_class.name} of {iec.EDITION}."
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
        head += [CHECKS[check.name][0], *(() if shared else ["Its limit"])]
    caption = f"{what} at each turbine. ! exceeds its limit, + is complex, ? cannot be judged; all else is within."
    return Table(head, list(zip(*columns, strict=True)), caption, totals=(len(turbines),), marks=marks)


def verdict_tables(found: Suitability) -> list[Table]:
    wind = ["mean_speed", "distribution", "effective_turbulence", "extreme_wind"]
    others = [name for name in found.checks if name not in wind]
    return [_verdict_table(found, wind, "The wind"), _verdict_table(found, others, "Flow, air and terrain")]


def basis_table(found: Suitability) -> Table:
    rows = [[CHECKS[name][0].partition(",")[0], check.basis] for name, check in found.checks.items()]
    return Table(["Condition", "Basis"], rows, "How each condition is judged.", (0, 1))


def suitability_in_words(found: Suitability) -> str:
    def conditions(verdict: str) -> str:
        names = [CHECKS[name][0].partition(",")[0] for name, check in found.checks.items() if verdict in check.verdicts]
        return ", ".join(name[0].lower() + name[1:].replace("TI", "turbulence") for name in names)

    over, design = found.assessment.hubs.names[found.verdicts == EXCEEDS], found.turbine_class.name
    if over.size:
        which = f" ({listed(over)})" if over.size < len(found.verdicts) and len(listed(over)) < 60 else ""
        text = f"Class {design} is exceeded at {over.size} of {len(found.verdicts)} turbines{which}: "
        text += f"{conditions(EXCEEDS)}."
    else:
        text = f"No turbine exceeds class {design} in any condition that could be judged."
    return text + (f" Not judged from these data: {conditions(NOT_JUDGED)}." if conditions(NOT_JUDGED) else "")


def suitability_blocks(found: Suitability) -> list[Table | Text]:
    tables = [*verdict_tables(found), basis_table(found), condition_table(found)]
    return [*tables, Text(f"{suitability_in_words(found)} {SCREENING}"), Text(iec.CHECKED)]
