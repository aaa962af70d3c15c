"""Compare two energy assessments turbine by turbine. Each is read in the form that `energy --json` prints."""

import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pyproj import Geod

from foamabl.analysis.diff.result import Diff, change, of_both
from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.tables.names import first_few
from foamabl.tables.text import read_text

FARM = "farm"  # the name of the last row
_AT_THE_SAME_PLACE = 10.0  # m


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)


class _Turbine(_Part):
    name: str
    net: float
    type: str = ""
    gross: float | None = None
    wake_loss: float | None = None
    mean_speed: float | None = None
    hub_height: float | None = None
    lat: float | None = None
    lon: float | None = None


class _Line(_Part):
    name: str
    value: float
    source: str = ""
    basis: str = ""


class _Study(_Part):
    name: str
    ground: str


class _Mast(_Part):
    name: str


class _Warning(_Part):
    text: str
    kind: str = Kind.OTHER
    severity: str = "warning"
    summary: str = ""


class Summary(_Part):
    """What a comparison needs of an assessment."""

    turbines: tuple[_Turbine, ...] = Field(min_length=1)
    wake_loss: float | None = None
    p90: float | None = None
    wake_model: str = ""
    losses: tuple[_Line, ...] = ()
    masts: tuple[_Mast, ...] = ()
    study: _Study | None = None
    mast_study: _Study | None = None
    warnings: tuple[str, ...] = ()
    warning_details: tuple[_Warning, ...] = ()

    @property
    def notes(self) -> list[Note]:
        """Older releases wrote only the warnings' texts, and a later one may have new kinds."""
        kinds = {str(kind): kind for kind in Kind}
        typed = [
            kinds.get(each.kind, Kind.OTHER).note(each.text, severe=each.severity == "severe", summary=each.summary)
            for each in self.warning_details
        ]
        return typed or [Note.from_stored({"text": text, "warning": True}) for text in self.warnings]


def summary_of(content: Any, source: str) -> Summary:
    hint = "Write it with: foamabl energy STUDY ... --json > FILE"
    if not isinstance(content, Mapping) or "turbines" not in content:
        raise InputError(f"{source} is not an energy assessment, because it lists no turbines. {hint}")
    try:
        found = Summary.model_validate(content)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        raise InputError(f"{source} is not an energy assessment: {place}: {fault['msg'].lower()}. {hint}") from None
    name, count = Counter(each.name for each in found.turbines).most_common(1)[0]
    if count > 1:
        raise InputError(f"{source} has {count} turbines named {name!r}, so they cannot be matched. Rename them.")
    return found


def read_summary(path: Path) -> Summary:
    try:
        return summary_of(json.loads(read_text(path)), str(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid JSON ({error}). Give the output of foamabl energy --json, without its messages, or "
            "a settings file that ends in .toml."
        ) from None


def _column(side: Summary, names: list[str], quantity: str) -> Array:
    values = {each.name: getattr(each, quantity) for each in side.turbines}
    return np.array([values.get(name) for name in names], dtype=float)


def _listed(names: np.ndarray) -> str:
    return first_few(names, 12)


def _doubts(before: Summary, after: Summary) -> list[Note]:
    """Differences of method, which the reader could mistake for an effect of the change."""
    notes = []
    same_masts = {each.name for each in before.masts} & {each.name for each in after.masts}
    if same_masts and before.mast_study and after.mast_study and before.mast_study.ground != after.mast_study.ground:
        summary = (
            "The two assessments assume different ground at the masts, so the change may even have the wrong sign."
        )
        text = (
            f"The two assessments take the same masts to have measured on different ground: that of "
            f"{before.mast_study.name} before, and that of {after.mast_study.name} after. A change of the wind at the "
            "masts is then missing from the result. Give both the same --mast-study."
        )
        notes.append(Kind.ASSUMED.note(text, severe=True, summary=summary))
    differing = []
    if before.wake_model != after.wake_model:
        differing.append(f"the wake model ({before.wake_model} and {after.wake_model})")
    if before.masts != after.masts:
        differing.append("the masts")
    rules = [{e.basis for e in side.losses if e.name.startswith("curtailment: ")} for side in (before, after)]
    limits = [[e.basis for e in side.losses if e.name == "grid_limit"] for side in (before, after)]
    differing += ["the curtailment rules"] * (rules[0] != rules[1])
    differing += ["the grid limit"] * (limits[0] != limits[1])
    first, second = ({e.name: e.value for e in side.losses if e.source != "computed"} for side in (before, after))
    differing += [
        f"the loss {name} ({first[name]:.1%} and {second[name]:.1%})"
        for name in first
        if second.get(name, first[name]) != first[name]
    ]
    return notes + [Note(f"The assessments also differ in {', '.join(differing)}.")] * bool(differing)


def _layout_notes(names: np.ndarray, status: np.ndarray, lat: Array, lon: Array) -> list[Note]:
    """`lat` and `lon` are (before and after, turbines)."""
    removed, added = status == "removed", status == "added"
    notes = [
        Note(f"These turbines exist only {side} the change: {_listed(names[which])}.")
        for side, which in (("before", removed), ("after", added))
        if which.any()
    ]
    ends = np.broadcast_arrays(lon[0, removed, None], lat[0, removed, None], lon[1, added], lat[1, added])
    if (renamed := (_distance(*ends) <= _AT_THE_SAME_PLACE).any(axis=1)).any():
        text = (
            f"A turbine with another name stands at the position of {_listed(names[removed][renamed])}. Turbines are "
            "matched by name, so give it the same name in both layouts to compare it."
        )
        notes.append(Kind.TURBINES.note(text, summary="Some turbines seem to have been renamed, and are not matched."))
    return notes


def _distance(lon: Array, lat: Array, to_lon: Array, to_lat: Array) -> Array:
    """In metres, for arrays of one shape."""
    metres = Geod(ellps="WGS84").inv(lon.flatten(), lat.flatten(), to_lon.flatten(), to_lat.flatten())[2]
    return np.reshape(metres, lon.shape)


def compare_assessments(before: Summary, after: Summary) -> Diff:
    """A row for each turbine of either layout, and a last one for the farm."""
    sides = before, after
    names = list(dict.fromkeys(each.name for side in sides for each in side.turbines))
    net, gross, wake_loss, speed, height, lat, lon = (
        np.array([_column(side, names, quantity) for side in sides])
        for quantity in ("net", "gross", "wake_loss", "mean_speed", "hub_height", "lat", "lon")
    )
    status = np.select([np.isnan(net[1]), np.isnan(net[0])], ["removed", "added"], "both").astype(object)
    notes = [*_doubts(before, after), *_layout_notes(np.array(names, dtype=object), status, lat, lon)]
    net, gross = (np.column_stack([each, np.nansum(each, axis=1)]) for each in (net, gross))
    wake_loss = np.column_stack([wake_loss, np.array([side.wake_loss for side in sides], dtype=float)])
    columns = {
        "name": np.array([*names, FARM], dtype=object),
        "before": net[0],
        "after": net[1],
        "change": change(*net),
        "difference": np.nan_to_num(net[1]) - np.nan_to_num(net[0]),
        "status": np.append(status, "total"),
        "gross_change": change(*gross),
        "speed_change": np.append(change(*speed), np.nan),
        "wake_loss_before": wake_loss[0],
        "wake_loss_after": wake_loss[1],
        "moved": np.append(_distance(lon[0], lat[0], lon[1], lat[1]).round(1), np.nan),
        "hub_height_difference": np.append(height[1] - height[0], np.nan),
    }
    for word, side in zip(("before", "after"), sides, strict=True):
        types = {each.name: each.type for each in side.turbines}
        columns[f"type_{word}"] = np.array([*(types.get(name, "") for name in names), ""], dtype=object)
    farm = {name: float(columns[name][-1]) for name in ("before", "after", "change", "difference")}
    details = {"farm": farm | {"p90_before": before.p90, "p90_after": after.p90}}
    details |= {"only_before": columns["name"][:-1][status == "removed"].tolist()}
    details |= {"only_after": columns["name"][:-1][status == "added"].tolist()}
    total = "The farm's net energy goes from {before:,.0f} to {after:,.0f} MWh a year, a change of {change:+.2%}."
    notes = [*of_both(before.notes, after.notes), *notes, Note(total.format(**farm))]
    return Diff("net energy", "MWh/year", columns, notes, details)
