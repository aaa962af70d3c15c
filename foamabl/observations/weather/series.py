"""What the readers find at a place, and the one series that is made of it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.notes import Kind, Note, Noted
from foamabl.physics.constants import Array
from foamabl.physics.wind import components, direction_of

WIND = ("u", "v", "speed", "direction")
# What else is read, with the range beyond which a value is a fill value or has another unit than its file says.
SURFACE = {
    "z0": (1e-7, 10.0),  # m
    "friction_velocity": (0.0, 10.0),  # m/s
    "heat_flux": (-1000.0, 1500.0),  # W/m2, sensible, upward
    "temperature": (170.0, 340.0),  # K, at 2 m
    "surface_temperature": (170.0, 360.0),  # K
    "cloud": (0.0, 1.001),  # share of the sky
    "land": (0.0, 1.001),  # share of the cell
}
CONSTANT = ("z0", "land")  # often given for the first time only, so one time stands for all
HIGHEST = 500.0  # m; winds above it are not read
FASTEST = 120.0  # m/s
_MOST_NAMED = 15
_ORIGIN = ["time", "run", "member", "spacing", "choice"]
# A file may hold several winds for one time and height. The lower the number, the better the choice.
INSTANT, PERIOD_MEAN, AT_SURFACE = 0, 1, 2
_LESSER = {
    PERIOD_MEAN: "a wind that is a mean over the hours before each time",
    AT_SURFACE: "a wind that is labelled as at the surface, as wave models give it",
}


@dataclass(frozen=True, eq=False)
class Weather(Noted):
    """A model's wind at one place. Get one from `read_weather`.

    Attributes:
        time: valid times in UTC, ascending, as datetime64[s].
        winds: by height in metres above the model's ground, the true east and north components in m/s, (2, times).
            NaN where that height lacks a time.
        surface: those that the files hold of z0 (m), friction_velocity (m/s), heat_flux (W/m2, upward), temperature
            (K, at 2 m), surface_temperature (K), cloud and land (0 to 1), each for every time or NaN.
        source: the files' names.
        spacing: metres between the model's grid points; NaN if the file has one point.
        zone: the name of the time zone that the file was written in, if it has one.
        notes: what was chosen or left out. They are not yet announced.

    Example:
        >>> weather = foamabl.read_weather("era5.nc", 57.183, -7.370)
        >>> weather.speed(weather.heights[0]).mean()  # m/s
    """

    time: np.ndarray
    winds: dict[float, Array]
    surface: dict[str, Array]
    source: str
    spacing: float = np.nan
    zone: str | None = None
    notes: tuple[Note, ...] = ()

    @property
    def heights(self) -> list[float]:
        return sorted(self.winds)

    def nearest_height(self, height: float) -> float:
        """The file's height that is nearest by ratio."""
        return min(self.heights, key=lambda own: abs(np.log(own / height)))

    def speed(self, height: float) -> Array:
        """In m/s, at one of `heights`."""
        return np.hypot(*self.winds[height])

    def direction(self, height: float) -> Array:
        """Where the wind comes from, in degrees clockwise from true north, at one of `heights`."""
        return direction_of(*self.winds[height])


@dataclass
class Findings:
    """What the readers have found at a place, and for a refusal what else the files hold."""

    lat: float
    lon: float
    wanted: set[str]  # of SURFACE
    heights: Collection[float] | None = None  # m; those at which the wind is wanted, if not at all
    seen: dict[Any, set[float]] = field(default_factory=dict)  # the wind's heights so far, by time
    settled: set[str] = field(default_factory=set)  # those of CONSTANT that are found
    tables: list[pd.DataFrame] = field(default_factory=list)
    names: dict[str, None] = field(default_factory=dict)  # of all fields, in their order
    elsewhere: dict[str, None] = field(default_factory=dict)  # the areas of winds that miss the place
    notes: list[Note] = field(default_factory=list)
    zone: str | None = None

    def needs(self, height: float, time: Any) -> bool:
        """Whether that time's wind at that height may be the nearest, above or below, to a wanted height."""
        seen = self.seen.setdefault(time, set())
        seen.add(height)
        return self.heights is None or any(
            not any(wanted <= other < height or height < other <= wanted for other in seen) for wanted in self.heights
        )

    def add(self, quantity: ArrayLike, height: ArrayLike, time: ArrayLike, value: ArrayLike, **origin: Any) -> None:
        """`origin` may give the run's time, the member, the grid's spacing, the turn of u and v, and the choice."""
        columns = {"quantity": quantity, "height": height, "time": time, "value": value}
        usual = {"run": time, "member": 0, "spacing": np.nan, "turn": 0.0, "choice": INSTANT}
        table = pd.DataFrame(usual | columns | origin)
        self.tables.append(table.astype({"time": "datetime64[s]", "run": "datetime64[s]", "height": float}))

    def weather(self, source: str) -> Weather:
        table = pd.concat(self.tables).dropna(subset=["time", "value"]) if self.tables else pd.DataFrame()
        winds = {}
        if len(table):
            table = table.assign(spacing=table.spacing.fillna(np.inf).round(), run=table.run.fillna(table.time))
            for height, rows in table[table.quantity.isin(WIND)].groupby("height"):
                if 0 < height <= HIGHEST and len(paired := _paired(rows)):
                    winds[float(height)] = paired
        if not winds:
            raise InputError(" ".join([self._refusal(source, table), *(n.text for n in self.notes if n.warning)]))
        notes = list(dict.fromkeys(self.notes))
        member = min(wind.member.min() for wind in winds.values())
        members = len({each for wind in winds.values() for each in wind.member.unique()})
        if members > 1:
            notes.append(Note(f"{source} holds {members} members or models. The first, or the control, is used."))
        winds = {height: wind[wind.member == member] for height, wind in winds.items() if member in wind.member.values}
        whole = np.concatenate([wind.time for wind in winds.values()])
        held = {choice for wind in winds.values() for choice in wind.choice.unique()}
        winds = {height: _without_lesser(wind) for height, wind in winds.items()}
        notes += _choice_notes(source, held, {choice for wind in winds.values() for choice in wind.choice.unique()})
        notes += _rival_notes(source, table[table.quantity.isin(WIND) & table.height.isin(list(winds))])
        if any(wind.time.duplicated().any() for wind in winds.values()):
            notes.append(Note(f"{source} holds some times more than once. The finest grid's newest run is used."))
        if self.elsewhere:
            notes.append(
                Kind.WEATHER.note(
                    f"{source}: the winds for {'; '.join(self.elsewhere)} do not cover the site and are left out."
                )
            )
        winds = {height: _best(wind) for height, wind in winds.items()}
        time = np.unique(np.concatenate([wind.index for wind in winds.values()])).astype("datetime64[s]")
        used = max(wind.choice.max() for wind in winds.values())
        offered = table[table.quantity.isin(WIND) & (table.choice <= used)].time
        if lost := offered[~offered.isin(whole)].nunique():
            notes.append(Kind.WEATHER.note(f"{source}: {lost} times have incomplete wind data and are left out."))
        spacing = min(wind.spacing.min() for wind in winds.values())
        return Weather(
            time,
            {height: wind.reindex(time)[["u", "v"]].to_numpy(float).T for height, wind in winds.items()},
            _surface(table[table.member <= member], time),
            source,
            float(spacing) if np.isfinite(spacing) else np.nan,
            self.zone,
            tuple(notes),
        )

    def _refusal(self, source: str, table: pd.DataFrame) -> str:
        place = f"{self.lat:.4f},{self.lon:.4f}"
        parts = table[table.quantity.isin(WIND)].quantity.unique() if len(table) else []
        if len(parts):
            return (
                f"{source} has no complete wind at {place}. It holds {' and '.join(parts)}, but no pair of u and v, or "
                f"of speed and direction, for the same time and height and below {FASTEST:g} m/s. Give all the files "
                "of the forecast together."
            )
        if self.elsewhere:
            return (
                f"{source} does not cover the site at {place}: its wind is for {'; '.join(self.elsewhere)}. "
                "Get a file for an area around the site."
            )
        if any(each.quantity.isin(WIND).any() for each in self.tables):
            return f"{source} has only missing values for the wind at {place}. Get a file whose model covers the site."
        names = list(self.names)
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        return (
            f"{source} has no wind at a height above the ground. It holds {', '.join(names[:_MOST_NAMED]) or 'nothing'}"
            f"{more}. Get a file with the 10 m wind."
        )


def _paired(rows: pd.DataFrame) -> pd.DataFrame:
    """True u and v, each pair from one run, member and grid."""
    rows = rows.drop_duplicates([*_ORIGIN, "quantity"], keep="last").set_index([*_ORIGIN, "quantity"])
    value, turns = (rows[name].unstack().reindex(columns=WIND) for name in ("value", "turn"))
    turn = np.radians(turns.u)
    u, v = value.u * np.cos(turn) + value.v * np.sin(turn), value.v * np.cos(turn) - value.u * np.sin(turn)
    east, north = components(value.speed.where(value.speed >= 0), value.direction)
    wind = pd.DataFrame({"u": u.where(u.notna(), east), "v": v.where(u.notna(), north)})
    return wind[np.hypot(wind.u, wind.v) < FASTEST].reset_index()


def _without_lesser(wind: pd.DataFrame) -> pd.DataFrame:
    """Keep a less preferred wind only before and after the preferred ones, so that the series does not alternate."""
    for choice in sorted(wind.choice.unique())[1:]:
        better = wind.time[wind.choice < choice]
        wind = wind[(wind.choice != choice) | ~wind.time.between(better.min(), better.max())]
    return wind


def _choice_notes(source: str, held: set[int], used: set[int]) -> list[Note]:
    notes = []
    for choice in sorted(held - {INSTANT}):
        what = _LESSER[min(choice, AT_SURFACE)]
        if choice not in used:
            notes.append(Note(f"{source} also holds {what}. It is not used."))
        elif used == {AT_SURFACE}:
            notes.append(Note("A wind that is labelled as at the surface is taken to be at 10 m."))
        else:
            text = f"{source} holds {what}. It is used at the times and heights for which the file has no other."
            notes.append(Kind.WEATHER.note(text))
    return notes


def _rival_notes(source: str, rows: pd.DataFrame) -> list[Note]:
    """Warn of different winds for one time and height. One of them may belong to another level or model."""
    rivals = rows[rows.duplicated(same := [*_ORIGIN, "quantity", "height"], keep=False)]
    values = rivals.groupby(same).value
    if not (values.max() - values.min() > 0.1).any():
        return []
    text = f"{source} holds different winds for the same time and height. The last is used. Give only the one you want."
    return [Kind.WEATHER.note(text, summary="The weather data hold two different winds for the same time.")]


def _best(rows: pd.DataFrame) -> pd.DataFrame:
    ordered = rows.sort_values(["choice", "spacing", "run"], ascending=[True, True, False], kind="stable")
    return ordered.drop_duplicates("time").set_index("time")


def _surface(table: pd.DataFrame, time: np.ndarray) -> dict[str, Array]:
    found = {}
    for name, (least, most) in SURFACE.items():
        values = _best(table[(table.quantity == name) & table.value.between(least, most)]).value
        if len(values):
            constant = name in CONSTANT and len(values) == 1
            found[name] = np.full(len(time), values.iloc[0]) if constant else values.reindex(time).to_numpy(float)
    return found
