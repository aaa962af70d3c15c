"""What all settings share: unknown keys are refused, and faults are worded for the user."""

import difflib
import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from foamabl.errors import InputError


@dataclass(frozen=True)
class Flag:
    """Marks a field's annotation with how its command-line flag is shown and what it takes."""

    metavar: str
    many: bool = False  # takes several values
    path: bool = False  # text that is no number names a file, relative to the settings file
    group: str = ""  # its heading in --help, if not that of the setting declared before it


# The settings that open a group, and its heading.
_GROUPS = {
    "dem": "Elevation",
    "landcover": "Land cover and forest",
    "download": "Open data",
    "centre": "Domain and mesh",
    "speed": "Wind",
    "stability": "Atmosphere",
    "turbulence": "Solver",
    "first_cell": "Domain and mesh",
    "tolerance": "Solver",
    "turbines": "Turbines",
    "wall_model": "Large-eddy simulation",
}
_OTHERS = "Other settings"


def _pair(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    parts = re.split(r"\s*;\s*" if ";" in value else r"\s*,\s*|\s+", value.strip())
    if len(parts) != 2:
        raise ValueError("write it as LAT,LON in decimal degrees, such as 52.435,13.17")
    return tuple(part.replace(",", ".") for part in parts)


def _several(value: Any) -> Any:
    return (value,) if isinstance(value, str | Path) else value


def lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


LatLon = Annotated[
    tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=360)]], BeforeValidator(_pair)
]
Files = Annotated[tuple[Path, ...], BeforeValidator(_several)]
Word = BeforeValidator(lower_case)


class Settings(BaseModel):
    """A field is a key of case.toml, a keyword of the Python API and a flag; its description is the flag's help."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def flag(cls, name: str) -> Flag | None:
        return next((item for item in cls.model_fields[name].metadata if isinstance(item, Flag)), None)

    @classmethod
    def help(cls, name: str) -> str:
        """A setting's meaning, with its default."""
        field = cls.model_fields[name]
        says_it = field.is_required() or field.default in (None, ()) or field.default is False
        return f"{field.description}{'' if says_it else f' Default: {field.default}.'}"

    @classmethod
    def choices(cls, name: str) -> tuple[str, ...]:
        annotation = cls.model_fields[name].annotation
        return get_args(annotation) if get_origin(annotation) is Literal else ()

    @classmethod
    def groups(cls) -> dict[str, list[str]]:
        """The settings that a user gives, under their headings."""
        groups: dict[str, list[str]] = {heading: [] for heading in _GROUPS.values()}
        for declaring in reversed(cls.__mro__):
            heading = _OTHERS
            for name in inspect.get_annotations(declaring):
                if name in cls.model_fields and name != "format":
                    heading, flag = _GROUPS.get(name, heading), cls.flag(name)
                    groups.setdefault((flag and flag.group) or heading, []).append(name)
        return {heading: names for heading, names in groups.items() if names}

    @classmethod
    def parse(cls, values: Mapping[str, Any], source: str = "") -> Self:
        try:
            return cls.model_validate({key: value for key, value in values.items() if value is not None})
        except ValidationError as error:
            faults = {fault["loc"][:1]: cls._word(fault) for fault in reversed(error.errors())}
            raise InputError("\n".join(f"{source}{text}" for text in reversed(faults.values()))) from None

    def changed(self, **values: Any) -> Self:
        """A validated copy with other values; None resets a setting."""
        return self.parse(self.model_dump() | values)

    @classmethod
    def _word(cls, fault: Mapping[str, Any]) -> str:
        cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it must").rstrip(".")
        if not fault["loc"]:
            return f"{cause}."
        name = str(fault["loc"][0])
        if fault["type"] == "extra_forbidden":
            nearest = difflib.get_close_matches(name, cls.model_fields, n=1, cutoff=0)[0]
            return f"Unknown setting {name!r}. Did you mean {nearest!r}?"
        if fault["type"] == "missing" and len(fault["loc"]) == 1:
            return f"{name} is missing: give --{name.replace('_', '-')}."
        return f"{name} = {fault['input']} is refused: {cause}."
