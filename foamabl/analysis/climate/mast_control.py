"""What the user says about the masts: which of them only check the model, and how much each counts at a turbine."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamabl.analysis.climate.masts import Mast, on_one_mast
from foamabl.errors import InputError
from foamabl.flow.points import Points
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.tables.heading import key
from foamabl.tables.names import without_endings
from foamabl.tables.reader import Table, read_table

_TURBINE = ("turbine", "turbine_name", "name", "wtg", "id", "label")
_MAST, _WEIGHT = ("mast", "mast_name"), ("weight", "share")
_TRACE = 1e-9  # stands for a weight of 0, because only that mast may have measured the turbulence
_AT_THE_TURBINE = 0.5  # m
_ROUNDING = 0.021  # by which typed weights may miss a sum of 1 or of 100 per cent


def masts_named(masts: Sequence[Mast], typed: str) -> list[int]:
    """The records that a name stands for. It is a record's name, or its file's with or without the ending."""
    for spelling in (str, key):
        for names in (
            [mast.name for mast in masts],
            [str(mast.path) for mast in masts],
            [mast.path.name for mast in masts],
            [without_endings(mast.path.name) for mast in masts],
        ):
            if found := [index for index, name in enumerate(names) if spelling(name) == spelling(typed)]:
                return found
    return [index for index, mast in enumerate(masts) if mast.path.resolve() == Path(typed).resolve()]


def _listed(masts: Sequence[Mast]) -> str:
    return ", ".join(repr(mast.name) for mast in masts)


def split_off_checks(masts: Sequence[Mast], typed: Sequence[str]) -> tuple[list[Mast], list[Mast]]:
    """The masts that carry the climate, and those that only check the model."""
    checking: set[int] = set()
    for name in typed:
        if not (found := masts_named(masts, name)):
            raise InputError(f"--check-mast {name} is none of the --climate files. Those are {_listed(masts)}.")
        checking.update(found)
    if len(checking) == len(masts):
        raise InputError("Every mast is named in --check-mast, so none is left to give the wind. Leave one out.")
    return [mast for i, mast in enumerate(masts) if i not in checking], [masts[i] for i in sorted(checking)]


@dataclass(frozen=True, eq=False)
class GivenWeights:
    """The weights of the masts at the turbines that a table lists."""

    turbines: Points
    members: np.ndarray  # whether each record belongs to each of the table's masts: (table's masts, records)
    weights: Array  # (table's masts, turbines), adding up to 1 at each turbine
    notes: tuple[Note, ...]

    def applied(self, usual: Array, x: Array, y: Array) -> Array:
        """`usual` holds the records' weights by distance, (records, points). They are replaced at the turbines.

        The records of one mast share its weight as they usually do, so the anemometer nearest the hub still counts.
        """
        weights = usual.copy()
        for turbine, (east, north) in enumerate(zip(self.turbines.x, self.turbines.y, strict=True)):
            here = np.hypot(x - east, y - north) <= _AT_THE_TURBINE
            parts = self.members[..., None] * usual[:, here]
            given = np.tensordot(self.weights[:, turbine], parts / parts.sum(axis=1, keepdims=True), 1)
            weights[:, here] = given + _TRACE * usual[:, here]
        return weights / weights.sum(axis=0)


def _cells(table: Table) -> tuple[np.ndarray, dict[str, Array]]:
    """The turbine of each row, and each mast's weight in that row. A row may hold all masts, or name one."""
    turbines = table.text(*_TURBINE)
    if table.has(*_MAST) and table.has(*_WEIGHT):
        masts, weight = table.text(*_MAST), table.fractions(*_WEIGHT)
        table.refuse(np.isnan(weight) | (masts == ""), "the mast or its weight is missing. Fill it in.")
        return turbines, {name: np.where(masts == name, weight, np.nan) for name in dict.fromkeys(masts)}
    remarks = table.unused(r"^(remarks?|comments?|notes?)$")
    return turbines, {each.name: table.fractions(each.name) for each in table.unused() if each not in remarks}


def _members(path: Path, name: str, masts: Sequence[Mast]) -> list[int]:
    found = masts_named(masts, name) or masts_named(masts, name.rstrip(" %)]").rstrip(" (["))
    if not found:
        raise InputError(f"{path}: {name!r} is none of the masts. Name each as its file is named: {_listed(masts)}.")
    return found


def read_weights(path: Path, masts: Sequence[Mast], checks: Sequence[Mast], hubs: Points) -> GivenWeights:
    """From a table with a column turbine and a column for each mast, or with the columns turbine, mast and weight."""
    table = read_table(path, expect=(*_TURBINE, *_MAST, *_WEIGHT))
    names, columns = _cells(table)
    if not columns:
        raise InputError(f"{path} has no weights. Add a column for each mast: {_listed(masts)}.")
    known = {name: index for index, name in enumerate(hubs.names)}
    loose = {key(name): index for name, index in known.items()}
    rows = np.array([known.get(name, loose.get(key(name), -1)) for name in names])
    table.refuse(
        rows < 0, f"the layout has no turbine {names[np.argmin(rows)]!r}. Correct the name, or remove the row."
    )
    members, weights = np.zeros((len(columns), len(masts) + len(checks)), bool), np.zeros((len(columns), len(hubs)))
    for index, (name, values) in enumerate(columns.items()):
        members[index, _members(path, name, [*masts, *checks])] = True
        table.refuse((values < 0) | np.isinf(values), f"the weight of {name} must be 0 or more.")
        filled = np.flatnonzero(np.isfinite(values))
        repeated = np.isin(np.arange(len(rows)), np.delete(filled, np.unique(rows[filled], return_index=True)[1]))
        table.refuse(repeated, f"this turbine already has a weight for {name}. Keep one.")
        weights[index, rows[filled]] = values[filled]
        if not members[index, : len(masts)].any():
            table.refuse(values > 0, f"{name} only checks the model (--check-mast), so it cannot have a weight.")
    totals, listed = weights.sum(axis=0), np.unique(rows)
    table.refuse(totals[rows] == 0, "all weights of this turbine are 0. Give one, or remove the row.")
    kept = members[:, : len(masts)].any(axis=1)
    members, points = members[kept, : len(masts)], Points(*(each[listed] for each in vars(hubs).values()))
    notes = _notes(path.name, masts, members.sum(axis=0) > 0, points, totals[listed], len(hubs))
    return GivenWeights(points, members, weights[kept][:, listed] / totals[listed], tuple(notes))


def _notes(file: str, masts: Sequence[Mast], named: np.ndarray, listed: Points, totals: Array, of: int) -> list[Note]:
    text = f"{file} gives the masts' weights at {len(listed)} of {of} turbines."
    notes = [Note(text + " At the others, the masts are weighted by distance." * (len(listed) < of))]
    if missing := [masts[group[0]] for group in on_one_mast(masts) if not named[group].any()]:
        notes.append(
            Kind.INPUT.note(
                f"{file} does not name {_listed(missing)}, which therefore has no weight at the turbines that the "
                "file lists."
            )
        )
    if (odd := np.minimum(abs(totals - 1), abs(totals / 100 - 1)) > _ROUNDING).any():
        text = (
            f"{file}: the weights of {', '.join(listed.names[odd][:8])} do not add up to 1 or to 100. They are used "
            "as proportions."
        )
        notes.append(Kind.INPUT.note(text))
    return notes
