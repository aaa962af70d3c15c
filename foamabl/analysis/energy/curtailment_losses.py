"""The lines that curtailment rules and a grid limit add to the table of losses."""

from dataclasses import dataclass

import numpy as np

from foamabl.analysis.energy.budget import Line
from foamabl.analysis.energy.operation import Operation
from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array

_NOTHING = 1e-6  # of the energy


@dataclass(frozen=True, eq=False)
class Limits:
    """The arrays have an entry for each turbine."""

    rules: list[Line]  # they follow the wakes
    grid: list[Line]  # it comes last, as it acts at the meter
    kept_by_rules: Array
    kept_by_grid: Array
    sensitivity: Array  # what they add to that of the energy to the speed
    notes: list[Note]

    def among(self, losses: list[Line], wakes: int) -> list[Line]:
        """All lines in their order. The first `wakes` of the `losses` are those of wakes."""
        others = losses[wakes:]
        if self.rules or self.grid:  # they replace the assumption that there is no curtailment
            others = [line for line in others if (line.name, line.source) != ("curtailment", "assumed")]
        return [*losses[:wakes], *self.rules, *others, *self.grid]


def _rule_lines(operation: Operation) -> tuple[list[Line], list[Note]]:
    """Each line is a share of what the one before has left."""
    rules, found, left, lines = operation.rules, operation.curtailed, float(operation.waked.sum()), []
    assert rules
    if found.kept.max() < _NOTHING:
        raise InputError(f"{rules.table.path}: the rules stop all turbines at all times. Check their conditions.")
    for number, (name, lost) in enumerate(zip(rules.names, found.by_rule.tolist(), strict=True)):
        basis = rules.basis(number, operation.assessment.farm)
        lines.append(Line(f"curtailment: {name}", lost / left, "computed", basis))
        left -= lost
    texts = []
    if idle := [repr(name) for name, applies in zip(rules.names, found.applies, strict=True) if not applies]:
        texts.append(f"the conditions of {', '.join(idle)} never hold in the record. Check their limits and units.")
    if (stopped := found.kept < _NOTHING).any():
        texts.append(f"the rules never let these turbines run: {operation.assessment.farm.named(stopped)}.")
    summary = "A curtailment rule never applies, or never lets its turbine run."
    return lines, [Kind.TURBINES.note(f"{rules.table.path.name}: {text}", summary=summary) for text in texts]


def _grid_line(operation: Operation, limit: float, before: Array, kept: Array) -> tuple[Line, list[Note]]:
    capacity = float(operation.assessment.layout["rated_power_kw"].sum()) / 1e3
    basis = f"at most {limit:g} MW at the meter, from {capacity:g} MW of turbines"
    text = f"The grid limit of {limit:g} MW is above the farm's {capacity:g} MW. Check that it is given in MW."
    notes = [Kind.INPUT.note(text, summary="The grid limit is above the farm's capacity.")] * (limit > capacity)
    return Line("grid_limit", float(before @ (1 - kept) / before.sum()), "computed", basis), notes


def _given_as_losses(operation: Operation) -> list[Note]:
    """A loss in per cent may have the name of one of the two settings."""
    spec, texts = operation.assessment.spec, []
    if percent := spec.losses.get("grid_limit"):
        texts.append(f"The loss grid_limit is read as {percent:g} per cent. For a limit in MW, use --grid-limit.")
    if (percent := spec.losses.get("curtailment")) and (spec.curtailment or spec.grid_limit):
        texts.append(f"The given curtailment loss of {percent:g} per cent is added to the computed one.")
    return [Kind.INPUT.note(text, summary="A curtailment loss is given as a percentage.") for text in texts]


def limits_of(operation: Operation, kept: float, nudge: float) -> Limits:
    """`kept` is the share that the losses in per cent leave, and `nudge` the change of speeds for the sensitivity."""
    ones: Array = np.ones(len(operation.waked))
    limit = operation.assessment.spec.grid_limit
    if operation.rules is None and limit is None:
        return Limits([], [], ones, ones, 0 * ones, _given_as_losses(operation))
    rules, notes = _rule_lines(operation) if operation.rules else ([], [])
    by_rules, by_grid, grid = operation.curtailed.kept, ones, []
    if limit is not None:
        by_grid = operation.kept_by_grid(kept)
        line, more = _grid_line(operation, limit, operation.waked * by_rules, by_grid)
        grid, notes = [line], notes + more
    change = operation.kept_with(1 + nudge, kept) - operation.kept_with(1 - nudge, kept)
    sensitivity = change / (2 * nudge * np.maximum(by_rules * by_grid, _NOTHING))
    return Limits(rules, grid, by_rules, by_grid, sensitivity, [*operation.notes, *notes, *_given_as_losses(operation)])
