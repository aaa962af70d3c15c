"""Curtailment rules, applied to the turbines of a farm: which state each turbine is in."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from foamabl.analysis.energy.farm import Farm, TurbineType, listed, turbine_type
from foamabl.case.turbines.layout import held_back
from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.spec.energy import EnergySpec
from foamabl.tables import zones
from foamabl.tables.performance import mean_power
from foamabl.tables.rules import Rule, Rules, read_rules

NORMAL = 0  # a turbine's state. Its other modes follow, from the one that yields most to the one that yields least.
STOPPED = 255
_EVERY = ("all", "*", "all turbines", "farm")
_BETWEEN_NAMES = ("", "and", "&", "+")
_MOST_WORDS = 12  # in one turbine's name


@dataclass(frozen=True, eq=False)
class Curtailment:
    """A rule, in the report, is one row of the table, or all the rows that share a name."""

    table: Rules
    names: list[str]  # of the rules, in the table's order
    rows: list[list[tuple[Rule, int, int]]]  # for each turbine: a row, its rule's number and the state that it orders
    modes: dict[TurbineType, list[TurbineType]]  # for each type, its curves by state
    zone: str  # of the hours and months; empty if none was named
    notes: tuple[Note, ...]

    def orders(self, turbine: int, conditions: Mapping[str, Array]) -> Iterator[tuple[int, int, np.ndarray]]:
        """For each of a turbine's rows: the rule's number, the state, and where it applies.

        A row is left out if it has a condition on something that is not in `conditions`.
        """
        shape = np.broadcast_shapes(*(np.shape(values) for values in conditions.values()))
        for row, number, state in self.rows[turbine]:
            if row.conditions.keys() <= conditions.keys():
                applies = np.ones(shape, dtype=bool)
                for quantity, span in row.conditions.items():
                    applies &= span.holds(conditions[quantity])
                yield number, state, applies

    def states(self, turbine: int, conditions: Mapping[str, Array]) -> np.ndarray:
        """Where rules overlap, the state that yields least holds."""
        states = np.full(np.broadcast_shapes(*map(np.shape, conditions.values())), NORMAL, dtype=np.uint8)
        for _, state, applies in self.orders(turbine, conditions):
            np.maximum(states, state, out=states, where=applies)
        return states

    def with_condition(self, *quantities: str) -> list[Rule]:
        return [row for row in self.table.rules if row.conditions.keys() & set(quantities)]

    def basis(self, number: int, farm: Farm) -> str:
        """What a rule does, in words."""
        own = zip(farm.names, self.rows, strict=True)
        found = [(name, row) for name, rows in own for row, of_rule, _ in rows if of_rule == number]
        rows, turbines = [row for _, row in found], list(dict.fromkeys(name for name, _ in found))
        who = "all turbines" if len(turbines) == farm.own > 1 else listed(turbines)
        modes = " or ".join(dict.fromkeys(f"in the mode {row.mode!r}" if row.mode else "stopped" for row in rows))
        cases = list(dict.fromkeys(row.in_words for row in rows))
        when = cases[0] if len(cases) == 1 else f"under {len(cases)} sets of conditions"
        clock = f"; times in {self.zone or 'UTC'}" * any("hour" in row.conditions for row in rows)
        return f"{who} {modes} {when}{clock}"


def curve_values(curves: list[TurbineType], what: str, states: np.ndarray, speed: Array, density: float) -> Array:
    """The "power" or "ct" of a turbine in these states. A stopped turbine has neither."""
    values, speed = np.zeros(states.shape), np.broadcast_to(speed, states.shape)
    for state, curve in enumerate(curves):
        if (here := states == state).any():
            values[here] = getattr(curve, what)(speed[here], density)
    return values


def _turbines_of(table: Rules, rule: Rule, farm: Farm) -> list[int]:
    """A cell holds one name, several names, or "all". Case counts only where two names differ in nothing else."""
    own = farm.names[: farm.own]

    def named(word: str) -> list[int]:
        exact = [index for index, name in enumerate(own) if word in (name, f"'{name}")]  # as CSV protects "=1"
        return exact or [index for index, name in enumerate(own) if name.casefold() == word.casefold()]

    if found := named(rule.turbines):
        return found
    if rule.turbines.casefold() in _EVERY:
        return list(range(farm.own))
    # Words and separators alternate. A name may hold separators too, so the longest run that is a name wins.
    parts, start = re.split(r"([\s,;|/]+)", rule.turbines), 0
    while start < len(parts):
        ends = range(min(len(parts), start + 2 * _MOST_WORDS - 1), start, -2)
        if end := next((end for end in ends if named("".join(parts[start:end]))), 0):
            found += named("".join(parts[start:end]))
        elif parts[start].casefold() not in _BETWEEN_NAMES:
            word = re.split("[,;|]", "".join(parts[start:]))[0].strip()
            word = parts[start] if any(map(named, word.split())) else word
            what = "is a neighbour, which rules do not apply to" if word in farm.names else "is not in the layout"
            raise table.refuse(rule, f"the turbine {word!r} {what}. The layout has {listed(map(repr, own))}.")
        start = max(end, start + 1) + 1
    if not found:
        raise table.refuse(rule, "the rule names no turbine. Write a turbine's name, or all.")
    return sorted(set(found))


def _mode_of(table: Rules, rule: Rule, kind: TurbineType) -> str | None:
    """The mode's name in the curve's file, or None for a stop."""
    if rule.mode is None:
        return None
    assert kind.turbine
    if kind.turbine.is_library:
        raise table.refuse(rule, f"{kind.path} holds several turbines, not modes of one. Its turbines can only stop.")
    try:
        return kind.turbine.mode_named(rule.mode)
    except InputError as error:
        raise table.refuse(rule, f"the mode must be stop or a mode of the turbine's curve. {error}") from None


def _bound(table: Rules, farm: Farm, zone: str) -> Curtailment:
    names = [rule.title for rule in table.rules]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    orders = [
        (turbine, rule, numbers[name], _mode_of(table, rule, farm.types[turbine]))
        for rule, name in zip(table.rules, names, strict=True)
        for turbine in _turbines_of(table, rule, farm)
    ]
    density, modes = float(farm.air.density[: farm.own].mean()), {}
    for kind in dict.fromkeys(farm.types):
        file = kind.turbine
        assert file
        used = dict.fromkeys(mode for turbine, _, _, mode in orders if farm.types[turbine] is kind and mode is not None)
        ranked = sorted(used, key=lambda mode: -mean_power(file.table(density, mode)))
        modes[kind] = [kind, *(turbine_type(file, density, mode) for mode in ranked)]
    rows: list[list[tuple[Rule, int, int]]] = [[] for _ in farm.names]
    for turbine, rule, number, mode in orders:
        others = [each.mode for each in modes[farm.types[turbine]][1:]]
        in_full = replace(rule, mode=mode)  # a user may type only a part of the mode's name
        rows[turbine].append((in_full, number, STOPPED if mode is None else 1 + others.index(mode)))
    return Curtailment(table, list(numbers), rows, modes, zone, ())


def _raising_notes(rules: Curtailment, farm: Farm) -> list[Note]:
    """A rule for the whole farm may name a mode that is louder than the one in which a turbine usually runs."""
    raising, density = np.zeros(len(farm), dtype=bool), float(farm.air.density[: farm.own].mean())
    for turbine, (kind, rows) in enumerate(zip(farm.types, rules.rows, strict=True)):
        assert kind.turbine
        means = [mean_power(kind.turbine.table(density, each.mode)) for each in rules.modes[kind]]
        raising[turbine] = any(state != STOPPED and means[state] > means[NORMAL] for _, _, state in rows)
    text = (
        f"{rules.table.path.name}: a rule puts these turbines in a mode that yields more than their usual one: "
        f"{farm.named(raising)}. That raises their energy. If it is not meant, leave them out of the rule."
    )
    summary = "A curtailment rule puts a turbine in a mode that yields more than its usual one."
    return [Kind.TURBINES.note(text, summary=summary)] if raising.any() else []


def read_curtailment(spec: EnergySpec, farm: Farm) -> Curtailment | None:
    """Its notes, which hold the readers' warnings, are not yet announced."""
    if spec.curtailment is None:
        return None
    with held_back() as notes:
        table = read_rules(spec.curtailment)
        if table.zone == zones.LOCAL and not spec.time_zone:
            raise InputError(
                f"{table.path} gives its hours in local time, and does not name the zone. Add --time-zone, with a name "
                "such as Europe/Berlin or an offset such as UTC+1."
            )
        stated = "" if table.zone == zones.LOCAL else table.zone
        if stated and spec.time_zone not in (None, stated):
            raise InputError(f"{table.path} is in {stated}, but --time-zone is {spec.time_zone}. Give one of them.")
        bound = _bound(table, farm, stated or spec.time_zone or "")
    return replace(bound, notes=tuple(dict.fromkeys([*notes, *_raising_notes(bound, farm)])))
