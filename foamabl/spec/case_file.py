"""Read and write case.toml."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from foamabl.errors import InputError
from foamabl.files import PathLike, whole_file
from foamabl.limits import MAX_SETTINGS_BYTES
from foamabl.spec.case import FORMAT, Spec
from foamabl.tables.text import read_text

# Giving one of a group as a flag drops the file's choice among the others.
_ALTERNATIVES = (
    ({"stability"}, {"obukhov_length", "heat_flux"}),
    ({"obukhov_length"}, {"heat_flux"}),
    ({"speed"}, {"geostrophic"}),
    ({"z0"}, {"landcover", "legend"}),
)
_HEADER = "# foamabl's settings. After a change: foamabl new-case FOLDER --config FOLDER/case.toml --force"
_STUDY_HEADER = "# A study's settings. After a change: foamabl sweep FOLDER --config FOLDER/study.toml --force"
# As earlier releases described their settings.
_FORMER_REMARKS = (
    "# Pasquill class. Default: neutral, which is D.",
    "# Pasquill class. Default: neutral. D is neutral too, but meshed and balanced as the others.",
    "# Turbulence closure. Default: k-epsilon, and realizable among turbines.",
    "# A run that has not settled by then has failed. Stock numerics get five times as many.",
    "# Settled: the change still to come in the wind is under this share.",
    "# Their power and thrust: speed, power_kw, ct.",
)
_SPELLINGS = {"center": "centre", "power_curve": "turbine_curve"}


def _key(name: str) -> str:
    key = name.strip().lower().replace("-", "_").replace(" ", "_")
    return _SPELLINGS.get(key, key)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _located(name: str, value: Any, folders: list[Path]) -> Any:
    """A setting with its file names made absolute: in the first folder that has them, else in the first."""
    flag = Spec.flag(name) if name in Spec.model_fields else None
    if not (flag and flag.path):
        return value
    if isinstance(value, list | tuple):
        return [_located(name, item, folders) for item in value]
    if not isinstance(value, str | os.PathLike) or _is_number(text := os.fspath(value)):
        return value
    places = [folder / Path(text).expanduser() for folder in folders]
    found = next((place for place in places if place.exists()), None)
    if name == "legend" and not Path(text).suffix and not (found and found.is_file()):
        return text
    return os.path.abspath(found or places[0])  # noqa: PTH100 (resolve() would rename a linked .hgt tile)


def _load(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"{path}: there is no such settings file.")
    if path.stat().st_size > MAX_SETTINGS_BYTES:
        raise InputError(f"{path} is over {MAX_SETTINGS_BYTES:,} bytes, so it is no settings file.")
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    text = re.sub(r"^\s*([\w-]+)\xa0* *=[ \xa0]*", lambda key: key[0].replace("\xa0", " "), text, flags=re.MULTILINE)
    try:
        typed = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Put text in straight quotes (speed = "12kn"), write decimals with a '
            "point and paths with / (or in 'single quotes'), and start remarks with #."
        ) from None
    values = {_key(name): value for name, value in typed.items()}
    if len(values) < len(typed):
        raise InputError(f"{path} gives one setting twice, in different spellings. Keep one.")
    version = values.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{path} has format = {version}, and this foamabl reads format {FORMAT}. Upgrade foamabl.")
    return values


def read_settings(
    config: PathLike | None, overrides: Mapping[str, Any], search: list[Path] | None = None
) -> dict[str, Any]:
    """A file's settings under `overrides`. Its paths count from its folder, or from those in `search`."""
    given = {
        _key(name): _located(_key(name), value, [Path()]) for name, value in overrides.items() if value is not None
    }
    if config is None:
        return given
    path = Path(config)
    stored = {name: _located(name, value, search or [path.parent]) for name, value in _load(path).items()}
    return overridden(stored, given)


def overridden(stored: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    for one, other in _ALTERNATIVES:
        dropped = (other if one & given.keys() else set()) | (one if other & given.keys() else set())
        stored = {name: value for name, value in stored.items() if name not in dropped}
    return stored | given


def as_typed(value: Any) -> str:
    """A setting's value for a message. Files go by their names."""
    items = value if isinstance(value, tuple) else [value] * (value is not None)
    words = (f"{item:.10g}" if isinstance(item, float) else Path(str(item)).name for item in items)
    return " ".join(words) or "none"


def has_remarks(path: Path) -> bool:
    """Whether a settings file has comments besides those that foamabl writes."""
    ours = {
        _HEADER,
        _STUDY_HEADER,
        *_FORMER_REMARKS,
        *(f"# {field.description}" for field in Spec.model_fields.values()),
    }
    unquoted = re.compile(r"""^(?:[^#"'\n]|"[^"\n]*"|'[^'\n]*')*(#.*)""", re.MULTILINE)
    return any(remark.strip() not in ours for remark in unquoted.findall(read_text(path)))


def write_settings(path: Path, values: Mapping[str, Any]) -> None:
    """Write settings with their meaning as comments. Those that are None or empty are left out."""
    lines = [_STUDY_HEADER if "sectors" in values else _HEADER, "\n"]
    for name in sorted(values, key=lambda name: name != "format"):
        value = values[name]
        if value is None or value in ((), []):
            continue
        items = [
            os.fspath(v) if isinstance(v, Path) else v for v in (value if isinstance(value, list | tuple) else [value])
        ]
        field = Spec.model_fields.get(name)
        lines.append(f"\n# {field.description}\n" if field and field.description else "")
        lines.append(tomli_w.dumps({name: items if isinstance(value, list | tuple) else items[0]}))
    with whole_file(path, force=True) as scratch:
        scratch.write_text("".join(lines), encoding="utf-8", errors="replace")
