"""The IEA Wind Task 43 WRA data model: a JSON file that describes masts, their sensors and their loggers' columns.

Only the fields that foamabl uses are declared here, under the schema's own names. Others are ignored.
"""

import json
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any
from unicodedata import normalize

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from foamabl.errors import InputError
from foamabl.notes import Kind, warn
from foamabl.tables.heading import key
from foamabl.tables.text import read_text


def _identifier(value: Any) -> Any:
    """A file that was edited by hand may have "Wind speed" for wind_speed."""
    return "_".join(re.findall(r"[^\W_]+", normalize("NFKC", value).lower())) if isinstance(value, str) else value


Identifier = Annotated[str, BeforeValidator(_identifier)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, values: Any) -> Any:
        """The schema allows null for nearly everything, and it means the same as a missing field."""
        return {name: v for name, v in values.items() if v not in (None, "")} if isinstance(values, dict) else values


class Period(_Part):
    date_from: datetime | None = None
    date_to: datetime | None = None

    def holds(self, time: np.ndarray) -> np.ndarray:
        """The schema's dates are on the logger's clock, so a stated zone is dropped."""
        start, end = (np.datetime64(d.replace(tzinfo=None)) if d else None for d in (self.date_from, self.date_to))
        inside = ~np.isnat(time)
        return (inside if start is None else time >= start) & (inside if end is None else time < end)

    def overlaps(self, other: "Period") -> bool:
        starts = [each.date_from.replace(tzinfo=None) for each in (self, other) if each.date_from]
        ends = [each.date_to.replace(tzinfo=None) for each in (self, other) if each.date_to]
        return max(starts, default=datetime.min) < min(ends, default=datetime.max)


class Column(_Part):
    column_name: str
    statistic_type_id: Identifier
    is_ignored: bool = False


class Scaling(_Part):
    slope: float | None = None
    offset: float | None = None


class LoggerConfig(Period, Scaling):
    measurement_units_id: str = ""
    height_m: float | None = None
    column_name: tuple[Column, ...] = ()


class Instrument(Period):
    calibration: tuple[Scaling, ...] = ()


class Mounting(Period):
    mounting_type_id: Identifier = ""
    boom_orientation_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    orientation_reference_id: Identifier = ""


class MeasurementPoint(_Part):
    name: str
    measurement_type_id: Identifier
    height_m: float | None = None
    height_reference_id: Identifier = "ground_level"
    logger_measurement_config: tuple[LoggerConfig, ...] = ()
    sensor: tuple[Instrument, ...] = ()
    mounting_arrangement: tuple[Mounting, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _renamed(cls, values: Any) -> Any:
        """Versions before 1.0 call the logger's configuration sensor_config."""
        is_old = isinstance(values, dict) and "sensor_config" in values
        return {"logger_measurement_config": values["sensor_config"]} | values if is_old else values


class Station(_Part):
    name: str
    latitude_ddeg: Annotated[float, Field(ge=-90, le=90)]
    longitude_ddeg: Annotated[float, Field(ge=-180, le=360)]
    measurement_point: tuple[MeasurementPoint, ...]

    def columns(self, kind: str = "") -> list[str]:
        """The names of the loggers' columns: all of them, or those of one type of measurement."""
        points = (point for point in self.measurement_point if kind in ("", point.measurement_type_id))
        configs = (config for point in points for config in point.logger_measurement_config)
        return list(dict.fromkeys(column.column_name for config in configs for column in config.column_name))

    def is_named_in(self, path: Path) -> bool:
        """Whether a file is named after it. M1_2030.csv is named after M1, and M10.csv is not."""
        words = "".join(each if each.isalnum() else " " for each in path.name).split()
        runs = (words[start:end] for start in range(len(words)) for end in range(start + 1, len(words) + 1))
        return any(key("".join(run)) == key(self.name) for run in runs)


class _Model(_Part):
    measurement_location: Annotated[tuple[Station, ...], Field(min_length=1)]


def read_stations(path: Path) -> tuple[Station, ...]:
    """The measurement locations that a file describes."""
    try:
        content = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). Export it again.") from None
    if not isinstance(content, dict) or "measurement_location" not in content:
        raise InputError(f"{path} is not an IEA Task 43 WRA data model, because it has no measurement_location.")
    try:
        return _Model.model_validate(content).measurement_location
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])[1:]
        cause = "is missing" if fault["type"] == "missing" else f"is refused ({fault['msg']})"
        raise InputError(f"{path}: {place} {cause}. Correct it.") from None


def files_for(records: Sequence[Path], files: Sequence[Path]) -> list[Path | None]:
    """The file of metadata for each record: in order if there are as many, or else by the names of its masts.

    Loggers often use the same column names on every mast, so the columns cannot tell whose record a file is.
    """
    if not files or len(files) == len(records):
        return list(files) or [None] * len(records)
    series = {record for record in records if record.suffix.lower() != ".tab"}
    if len(files) == len(series) == 1:
        return [files[0] if record in series else None for record in records]
    stations = {file: read_stations(file) for file in files}
    found = [
        next((file for file in files if any(each.is_named_in(record) for each in stations[file])), None)
        for record in records
    ]
    if unused := [file for file in files if file not in found]:
        names = ", ".join(repr(each.name) for each in stations[unused[0]])
        raise InputError(
            f"{unused[0]} describes {names}, and no --climate file has that in its name. Name the file after its "
            "mast, or give one --mast-metadata for each --climate, in order."
        )
    for record in (record for record, file in zip(records, found, strict=True) if file is None and record in series):
        warn(f"{record.name} is named after no mast in --mast-metadata, so its own headings are used.", Kind.INPUT)
    return found
