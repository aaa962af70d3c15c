"""The columns of a record that tell how stable the air was: fluxes, two temperatures, or the cloud."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from foamabl.errors import InputError
from foamabl.physics.constants import Array
from foamabl.tables.air import air_temperatures
from foamabl.tables.columns import FILL_VALUES
from foamabl.tables.dates import as_seconds
from foamabl.tables.heading import key
from foamabl.tables.quality import screened
from foamabl.tables.table import Table

FREEZING = 273.15  # K
LONGEST_STEP = 6 * 3600  # s. Records that are farther apart mix day and night.
OF_THE_MAST = ("inverse_length", "heat_flux", "friction_velocity", "warmer_above")

_LENGTH = ("obukhov_length", "monin_obukhov_length", "mo_length", "obukhov", "mol")
_INVERSE = ("inverse_obukhov_length", "rmol")
_UPWARD = ("heat_flux", "sensible_heat_flux", "sensible_heat", "shf", "hfx")
_DOWNWARD = ("ishf",)  # as ERA5 counts it
_FRICTION = ("friction_velocity", "ustar")
_CLOUD = ("cloud", "cloud_cover", "total_cloud_cover", "tcc")
_SNOW = ("snow_depth", "snow_cover", "snow_or_frost")
_DIFFERENCE = re.compile(r"(?:delta[ _]?t|dt)[ _](\d+(?:\.\d+)?) ?m[ _](\d+(?:\.\d+)?) ?m(?: ?[(\[](?:k|°?c)[)\]])?")
_LOOKS_USEFUL = r"obukhov|heat flux|sensible|\bsshf\b|richardson|cloud|delta t\b|temp\w* diff"
_LEAST_GAP, _LEAST_RATIO = 5.0, 1.5  # of two thermometers' heights, or else their errors exceed the difference
_MOST_UNREAD = 0.02  # of a column's cells
_MOST_DIFFERENCE = 25.0  # K
_MOST_DOWNWARD = 150.0  # W/m2, which few nights reach


@dataclass(frozen=True, eq=False)
class Stratification:
    """`values` has an array for each of these that is known, with NaN in a record that lacks it.

    They are inverse_length (1/m), heat_flux and reference_heat_flux (W/m2, upward), friction_velocity (m/s),
    warmer_above (K, between the `levels`), cloud (0 to 1, only with times in true UTC), and snow_or_frost (0 or 1).
    """

    values: Mapping[str, Array] = field(default_factory=dict)
    levels: tuple[float, float] | None = None  # m above the ground, of the lower and the upper thermometer
    doubts: tuple[str, ...] = ()  # why columns were not used; they matter only to a study with several classes

    def __bool__(self) -> bool:
        return bool(self.values.keys() - {"friction_velocity", "snow_or_frost"})

    def take(self, which: np.ndarray) -> "Stratification":
        return replace(self, values={name: each[which] for name, each in self.values.items()})

    def columns(self) -> dict[str, Array]:
        """For a table that `read_stratification` reads back."""
        low, high = self.levels or (0, 0)
        names = {"inverse_length": _INVERSE[0], "warmer_above": f"delta_t_{low:g}m_{high:g}m", "cloud": "cloud (0-1)"}
        digits = {"inverse_length": 6}
        return {names.get(name, name): each.round(digits.get(name, 3)) for name, each in self.values.items()}


def is_too_coarse(time: np.ndarray | None) -> bool:
    steps = np.zeros(0) if time is None else np.diff(np.unique(as_seconds(time[~np.isnat(time)])))
    return bool(steps.size and np.median(steps) > LONGEST_STEP)


def _numbers(table: Table, names: tuple[str, ...], low: float = -np.inf, high: float = np.inf) -> Array:
    """Many unreadable cells refuse the column, since they may all be of one sign, as (12.5) is."""
    unread: list[str] = []

    def skip(cell: str) -> float:
        unread.append(cell)
        return np.nan

    values = screened(table, table.heading(*names), table.numbers(*names, typed=skip))
    if len(unread) > _MOST_UNREAD * len(table):
        raise _refusal(table, names, f"{len(unread):,} cells, such as {unread[0]!r}, are not plain numbers.")
    return np.where((values >= low) & (values <= high) & ~np.isin(values, FILL_VALUES), values, np.nan)


def _unit(table: Table, names: tuple[str, ...]) -> str:
    """As stated, also where it is one that the reader of headings does not know."""
    heading = table.heading(*names)
    return heading.unit or "".join(re.findall(r"[(\[](.*)[)\]]", heading.name))


def is_in_watts(table: Table, names: tuple[str, ...]) -> bool:
    return key(_unit(table, names)) == "wm2"


def _refusal(table: Table, names: tuple[str, ...], cause: str) -> InputError:
    table.set_aside(*names)
    return InputError(f"{table.path.name}: the column {table.heading(*names).name} is not used, because {cause}")


def _inverse_length(table: Table) -> Array | None:
    if table.has(*_INVERSE):
        return _numbers(table, _INVERSE, -10, 10)
    if not table.has(*_LENGTH):
        return None
    if _unit(table, _LENGTH) not in ("", "m"):
        raise _refusal(table, _LENGTH, "it is not in metres. Name a column of 1/L inverse_obukhov_length.")
    length = _numbers(table, _LENGTH)
    return 1 / np.where(length == 0, np.nan, length)


def _heat_flux(table: Table, names: tuple[str, ...]) -> Array | None:
    if not table.has(*names):
        return None
    if _unit(table, names) and not is_in_watts(table, names):
        raise _refusal(table, names, "it is not in W/m2. Convert it.")
    flux = _numbers(table, names, -1000, 1500) * (-1 if names == _DOWNWARD else 1)
    if not np.nan_to_num(flux).any():
        raise _refusal(table, names, "it holds no flux in W/m2.")
    least, most = np.nanpercentile(flux, [1, 99])
    if max(-least, most) < 2:
        raise _refusal(table, names, "its values are too small for W/m2. Multiply a flux in K m/s by 1,200.")
    if -least > max(_MOST_DOWNWARD, 1.5 * most):
        raise _refusal(table, names, "it seems to count downward. Make a flux from warm ground positive.")
    return flux


def _measured_flux(table: Table) -> Array | None:
    if table.has("h") and is_in_watts(table, ("h",)):  # Without its unit, H may be a height or a humidity.
        return _heat_flux(table, ("h",))
    return _heat_flux(table, _UPWARD if table.has(*_UPWARD) else _DOWNWARD)


def _cloud(table: Table) -> Array | None:
    if not table.has(*_CLOUD):
        return None
    if not (table.timed and table.zoned):
        cause = (
            "the sun's position needs times with a stated zone. Name the zone in the heading, as time (UTC) or "
            "time (Europe/Berlin)."
        )
        raise _refusal(table, _CLOUD, cause)
    unit, values = _unit(table, _CLOUD).lower(), _numbers(table, _CLOUD, 0, 100)
    most = np.nanmax(values, initial=0)
    if re.search(r"o[ck]ta", unit):
        whole = 8  # 9 means that the sky could not be seen, and is left out
    elif "tenth" in unit:
        whole = 10
    elif unit in ("%", "percent") or (not unit and most > 10):
        whole = 100
    elif most <= 1.001:
        whole = 1
    else:
        raise _refusal(table, _CLOUD, "its unit is unclear. Name it cloud (oktas), cloud (tenths) or cloud (%).")
    return np.where(values <= 1.001 * whole, np.minimum(values / whole, 1), np.nan)


def _temperature_difference(table: Table) -> tuple[tuple[float, float], Array] | None:
    """From a column such as delta_t_10m_80m, or else from the lowest and the highest working thermometer."""
    if match := next(filter(None, (_DIFFERENCE.fullmatch(name.lower()) for name in table.names)), None):
        (low, high), warmer = sorted(map(float, match.groups())), _numbers(table, (match[0],))
    else:
        with table.only_looking():
            found = air_temperatures(table)
        if len(found) < 2:
            return None
        low, high = min(found), max(found)
        warmer = found[high] - found[low]
    if high - low < _LEAST_GAP or high < _LEAST_RATIO * low or low <= 0:
        raise InputError(
            f"{table.path.name}: the temperatures at {low:g} and {high:g} m are not used, because they are too close "
            "together to show the stability."
        )
    return (low, high), np.where(abs(warmer) < _MOST_DIFFERENCE, warmer, np.nan)


def read_stratification(table: Table, time: np.ndarray | None, temperature: Array | None) -> Stratification:
    """A column that cannot be used does not stop the reading, since most studies do not need it."""
    doubts: list[str] = []
    levels = None

    def warmer_above(table: Table) -> Array | None:
        nonlocal levels
        levels, warmer = _temperature_difference(table) or (None, None)
        return warmer

    readers: dict[str, Callable[[Table], Array | None]] = {
        "inverse_length": _inverse_length,
        "heat_flux": _measured_flux,
        "warmer_above": warmer_above,
        "reference_heat_flux": lambda table: _heat_flux(table, ("reference_heat_flux",)),
        "cloud": _cloud,
        "friction_velocity": lambda table: _numbers(table, _FRICTION, 0.01, 5) if table.has(*_FRICTION) else None,
        "snow_or_frost": lambda table: _numbers(table, _SNOW) if table.has(*_SNOW) else None,
    }
    needs = {"friction_velocity": "heat_flux", "snow_or_frost": "cloud"}
    values: dict[str, Array] = {}
    for name, read in readers.items():
        try:
            if (name not in needs or needs[name] in values) and (found := read(table)) is not None:
                values |= {name: found} if np.isfinite(found).any() else {}
        except InputError as error:
            doubts.append(str(error))
    if "cloud" in values:
        frost = np.nan if temperature is None else np.where(np.isnan(temperature), np.nan, temperature <= FREEZING)
        snow = values.get("snow_or_frost", np.full(len(table), np.nan))
        values["snow_or_frost"] = np.where(np.isnan(snow), frost, snow > 0)
    if values and is_too_coarse(time):
        return Stratification(doubts=(f"{table.path.name}: its records mix day and night, and show no stability.",))
    if not (values or doubts) and (unread := table.unused(_LOOKS_USEFUL)):
        doubts.append(
            f"{table.path.name}: the column {unread[0].name} is not understood. To give the stability, name a column "
            "obukhov_length, heat_flux, cloud, or as delta_t_10m_80m for the upper temperature minus the lower."
        )
    return Stratification(values, levels, tuple(doubts))
