"""The settings of an energy assessment: its climate, turbines, losses, uncertainties, class and report."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, TypedDict

from pydantic import BeforeValidator, Field

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.spec.base import Files, Settings, Word
from foamabl.spec.case_file import read_settings
from foamabl.spec.years import Years, year_range
from foamabl.tables.numbers import parse_number

FILES = ("climate", "reference", "turbines", "power_curve", "neighbours", "grid_study", "logo")
FITTING = ("reference_years", "reference_columns", "method", "shift")  # the keywords of `long_term`
LARGEST_PERCENTAGE = 50
_TABLES = {"losses": "loss", "uncertainties": "uncertainty"}
_SPELLINGS = {one: many for many, one in _TABLES.items()}
_SPELLINGS |= {
    "class": "iec_class",
    "neighbors": "neighbours",
    "turbine_curve": "power_curve",
    "climate_sectors": "sectors",
}


def _one_or_more(value: Any) -> Any:
    is_place = isinstance(value, list | tuple) and value and isinstance(value[0], int | float)
    return (value,) if isinstance(value, str) or is_place else value


def _percentages(value: Any) -> Any:
    """From a table, or from texts such as "availability=3"."""
    if not isinstance(value, Mapping):
        texts = [value] if isinstance(value, str) else value
        if not isinstance(texts, list | tuple) or not all(isinstance(text, str) and "=" in text for text in texts):
            raise ValueError("write each as NAME=PERCENT, such as availability=3")
        value = dict(text.rsplit("=", 1) for text in texts)
    found = {}
    for name, typed in value.items():
        try:
            number = parse_number(str(typed).strip(" %").replace(",", "."))
        except ValueError:
            raise ValueError(f"{name} must be a number of per cent") from None
        if not name.strip() or not 0 <= number <= LARGEST_PERCENTAGE:
            raise ValueError(
                f"each needs a name and 0 to {LARGEST_PERCENTAGE} per cent. An availability of 97 % is a loss of 3"
            )
        found[name.strip()] = number
    return found


def _iec_class(value: Any) -> str:
    match = re.fullmatch(r"(?:IEC)?(I{1,3}|[123])(A\+?|B|C)", re.sub(r"[\s_-]", "", str(value)).upper())
    if match is None:
        raise ValueError("write I, II or III and then A+, A, B or C, such as IIB")
    return ("I" * int(match[1]) if match[1].isdigit() else match[1]) + match[2]


def _years(value: Any) -> str | None:
    return None if value is None else "-".join(str(year or "") for year in year_range(value))


Crs = Annotated[str | None, BeforeValidator(lambda code: f"EPSG:{code}" if isinstance(code, int) else code)]
Percentages = Annotated[dict[str, float], BeforeValidator(_percentages)]


class EnergySpec(Settings):
    """docs/energy.md explains each. A field is a key of the settings file and a keyword of the API."""

    format: Literal[1] = 1
    climate: Files = ()
    mast: Annotated[tuple[str | tuple[float, ...], ...], BeforeValidator(_one_or_more)] = ()
    columns: Annotated[tuple[str, ...], BeforeValidator(_one_or_more)] = ()
    mast_crs: Crs = None
    weigh_months: bool | None = None
    reference: Files = ()
    reference_years: Annotated[str | None, BeforeValidator(_years)] = None
    reference_columns: str | None = None
    method: str = "variance-ratio"
    shift: float | None = None
    stability_shares: str | dict[str, float] | None = None
    air_density: float | None = Field(None, ge=0.6, le=1.7)
    sectors: int | None = None
    map_north: bool | None = None
    turbines: Path | None = None
    power_curve: Files = ()
    turbine_mode: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    layout_crs: Crs = None
    hub_height: float | None = Field(None, gt=0, le=500)
    rotor_diameter: float | None = Field(None, gt=0, le=500)
    neighbours: Path | None = None
    offshore: bool = False
    rotor_wind: Annotated[Literal["equivalent", "hub"], Word] = "equivalent"
    wake_model: Annotated[Literal["niayifar", "turbopark", "none"], Word] = "niayifar"
    losses: Percentages = Field(default_factory=dict)
    uncertainties: Percentages = Field(default_factory=dict)
    grid_study: Path | None = None
    iec_class: Annotated[str, BeforeValidator(_iec_class)] = "IIB"
    woehler: float = Field(10, ge=1, le=20)
    title: str | None = Field(None, max_length=300)
    logo: Path | None = None

    @property
    def files(self) -> list[Path]:
        values = (getattr(self, name) for name in FILES)
        return [file for value in values if value for file in (value if isinstance(value, tuple) else [value])]

    @property
    def climate_options(self) -> dict[str, Any]:
        """Those of `Climate`, and those in FITTING; None where one is not given."""
        names = ("climate", "mast", "columns", "stability_shares", "air_density", "sectors", "map_north")
        values = {name: getattr(self, name) for name in (*names, "mast_crs", "weigh_months", *FITTING)}
        return {name: None if value == () else value for name, value in values.items()}


class ReportOptions(TypedDict, total=False):
    """The fields of `EnergySpec` that `report_study` does not name, as typed keywords."""

    mast: str | tuple[float, ...] | Sequence[str | tuple[float, ...]] | None
    columns: str | Sequence[str] | None
    mast_crs: str | None
    weigh_months: bool | None
    reference: PathLike | Sequence[PathLike] | None
    reference_years: Years | None
    reference_columns: str | None
    method: str | None
    shift: float | None
    stability_shares: str | Mapping[str, float] | None
    air_density: float | None
    sectors: int | None
    map_north: bool | None
    turbine_mode: str | None
    layout_crs: str | None
    hub_height: float | None
    rotor_diameter: float | None
    neighbours: PathLike | None
    offshore: bool | None
    rotor_wind: str | None
    wake_model: str | None
    losses: Mapping[str, float] | None
    uncertainties: Mapping[str, float] | None
    grid_study: PathLike | None
    iec_class: str | None
    woehler: float | None


_NEVER_A_LINE = {"class", *EnergySpec.model_fields} - {"power_curve", "losses", "climate", "reference", "method"}


def _beside(folder: Path, value: Any) -> Any:
    if isinstance(value, list):
        return [_beside(folder, item) for item in value]
    return folder / Path(value).expanduser() if isinstance(value, str) else value


def energy_settings(config: PathLike | None = None, **given: Any) -> EnergySpec:
    """A file's settings under those that are given. Its paths count from its folder. Losses are merged by name."""
    typed = EnergySpec.parse(given)
    if config is None:
        return typed
    written = read_settings(config, {})
    values = {_SPELLINGS.get(name, name): value for name, value in written.items()}
    if len(values) < len(written):
        raise InputError(f"{config} gives one setting twice, in different spellings. Keep one.")
    for table in _TABLES:
        # In TOML, all that follows a table's heading belongs to it.
        if isinstance(values.get(table), dict) and (stray := values[table].keys() & _NEVER_A_LINE):
            raise InputError(f"{config}: {min(stray)} stands under [{table}]. Move it above the first [table].")
    values |= {name: _beside(Path(config).parent, values[name]) for name in FILES if name in values}
    stored = EnergySpec.parse(values, source=f"{config}: ")
    merged = stored.model_dump(exclude_unset=True) | typed.model_dump(exclude_unset=True)
    return EnergySpec.parse(merged | {name: getattr(stored, name) | getattr(typed, name) for name in _TABLES})
