"""Course and heading from true north."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import cached_property

import numpy as np

from foamabl.observations.boat.instruments import Instruments
from foamabl.observations.motion import velocity_from_positions
from foamabl.observations.series import mean_direction, run_span, unwrapped
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between

UNDATED = 365 * 86_400.0  # times before this count from a day that the log does not name
UNDER_WAY = 1.0  # m/s, above which a course means something
STUCK_TIME = 30.0  # s for which a reading must stand still
STUCK_TURN = 45.0  # degrees through which the boat must turn meanwhile
_STRAIGHT = 15.0  # degrees from the fix before to the one after
_FIRST_MODEL, _LAST_MODEL = 2010, 2025  # epochs of the World Magnetic Models that pygeomag holds


def world_variation(lat: float, lon: float, year: float) -> float:
    """Magnetic variation in degrees, east positive, by the World Magnetic Model."""
    from pygeomag import GeoMag

    model = GeoMag(base_year=int(np.clip(year, _FIRST_MODEL, _LAST_MODEL)))
    return float(model.calculate(glat=lat, glon=lon, alt=0, time=year, allow_date_outside_lifespan=True).d)


def first_known(*choices: Array) -> Array:
    result = choices[0]
    for choice in choices[1:]:
        result = np.where(np.isnan(result), choice, result)
    return result


class Compass:
    """Holds sog, cog and heading at every fix, and turns other logged directions to true north."""

    def __init__(self, instruments: Instruments, variation: float | None = None) -> None:
        self._instruments, self._given = instruments, variation
        self._note = instruments.recording.note
        time = instruments.time
        east, north = velocity_from_positions(time, instruments.lat, instruments.lon)
        speed, course = np.hypot(east, north), np.degrees(np.arctan2(east, north)) % 360
        sog, logged = self._checked(instruments.read("sog")[0], instruments.read("cog")[0])
        self.sog = first_known(sog, speed)
        under_way = (speed > UNDER_WAY) & (self.sog > UNDER_WAY)
        self._all_magnetic = self._counts_from_magnetic(turn_between(logged, course)[under_way], logged[under_way])
        self.cog = first_known(self._true_or_magnetic(self.from_north(logged), "magnetic cog"), course) % 360
        turned = unwrapped(np.where(under_way, self.cog, np.nan))

        def stuck(heading: Array) -> np.ndarray:
            return (run_span(heading, time) >= STUCK_TIME) & (run_span(heading, turned) > 2 * STUCK_TURN)

        true = instruments.read("heading", stuck)[0]
        if variation is not None and instruments.has("magnetic heading"):
            true[:] = np.nan
        if instruments.recording.heading_may_be_magnetic or instruments.recording.north == "magnetic":
            true = self.from_north(true)
        self.heading = self._true_or_magnetic(true, "magnetic heading", stuck) % 360
        if instruments.dead.keys() & {"heading", "magnetic heading"}:
            self._note(
                "the compass reading did not change while the boat turned; those readings are not used.", warning=True
            )
        steered = under_way & np.isfinite(self.heading)
        if instruments.recording.heading_may_be_magnetic and not self._all_magnetic and np.isfinite(true).any():
            self._check_north_of_heading(np.flatnonzero(steered))
        drift = abs(turn_between(self.cog, self.heading))[steered]
        self.usual_drift = float(np.median(drift)) if len(drift) > 30 else 0.0

    def _checked(self, sog: Array, cog: Array) -> tuple[Array, Array]:
        """Check the logged speed and course against the positions, over a time that averages out their noise."""
        instruments, some = self._instruments, slice(None, None, min(len(sog) // 50_000 + 1, 10))
        east, north = velocity_from_positions(instruments.time[some], instruments.lat[some], instruments.lon[some], 20)
        speed, course = np.hypot(east, north), np.degrees(np.arctan2(east, north))
        moving = speed > UNDER_WAY
        for name, logged, wrong in (
            ("speed", sog, abs(sog[some] / np.maximum(speed, UNDER_WAY) - 1.1) > 0.5),
            ("course", cog, abs(turn_between(cog[some], course)) > 45),
        ):
            if (wrong & moving).sum() > max(30, moving.sum() / 2):
                text = f"its {name} over the ground does not fit its positions"
                if not np.nanmax(logged):
                    logged[:] = np.nan
                    self._note(f"{text}: it is always 0. It is computed from the positions instead.", warning=True)
                else:
                    self._note(f"{text}, so the wind may be wrong. Check the unit, and the log's times.", warning=True)
        return sog, cog

    def _check_north_of_heading(self, fixes: np.ndarray) -> None:
        """Detect a magnetic heading.

        A table often has one beside a true course, and the two differ by the variation.
        """
        fixes = fixes[:: len(fixes) // 20_000 + 1]
        if len(fixes) < 30:
            return
        drift, bow = turn_between(self.heading[fixes], self.cog[fixes]), np.radians(self.heading[fixes])
        if abs(offset := float(np.median(drift))) < 2:
            return
        # Current and leeway also separate them, but to opposite sides on opposite headings.
        terms = np.column_stack([np.ones(len(bow)), np.sin(bow), np.cos(bow)])[abs(drift - offset) < 30]
        fit, _, _, sizes = np.linalg.lstsq(terms, drift[abs(drift - offset) < 30])
        all_round = len(sizes) == 3 and sizes[-1] > 0.25 * sizes[0]
        offset, variation = fit[0] if all_round else offset, float(np.median(self._variation_and_source[0]))
        if abs(variation) < 3 or abs(offset - variation) > abs(variation) / 3:
            return
        text = f"its heading is {offset:+.0f} degrees off its course, as a magnetic one would be"
        if all_round:
            self.heading = (self.heading + self.variation) % 360
            self._note(f"{text}, and is taken as magnetic. If it is not, name the column hdg_true.", warning=True)
        else:
            self._note(
                f"{text}. It is taken as true. If a current did not cause the difference, name the column hdg_mag.",
                warning=True,
            )

    @property
    def course(self) -> Array:
        """The course, where it can replace the heading. It is NaN for a drifting boat, which may point anywhere."""
        return np.where(self.sog > UNDER_WAY / 2, self.cog, np.nan)

    @property
    def bow(self) -> Array:
        return first_known(self.heading, self.course)

    def _true_or_magnetic(self, true: Array, channel: str, is_dead: Callable[..., np.ndarray] | None = None) -> Array:
        if not self._instruments.has(channel) or not np.isnan(true).any():
            return true
        return first_known(true, self._instruments.read(channel, is_dead)[0] + self.variation)

    def from_north(self, direction: Array) -> Array:
        """Convert a direction from the log's north to true north."""
        return direction + self.variation if self._all_magnetic else direction

    def _counts_from_magnetic(self, errors: Array, logged: Array) -> bool:
        """Whether the log's north is magnetic, judged by comparing the logged course with that of the positions."""
        if (usual := self._instruments.recording.north) == "true":
            return False
        known = np.isfinite(errors)
        # Turns are left out, because one course then lags the other.
        errors, logged = errors[known][1:-1], logged[known]
        errors = errors[abs(turn_between(logged[:-2], logged[2:])) < _STRAIGHT]
        if len(errors) < 20:
            if usual == "magnetic":
                self._note(
                    "the boat hardly moves, so foamabl cannot check which north the log uses. Magnetic is assumed.",
                    warning=True,
                )
            return usual == "magnetic"
        error = mean_direction(errors)
        error = float(turn_between(0, error) + np.median(turn_between(error, errors)))
        if abs(error) < 1:
            return False
        variation = float(np.median(self._variation_and_source[0]))
        if magnetic := abs(error - variation) < abs(error) / 2:
            self._note(
                f"its course is {error:+.1f} degrees off the course between its positions, so its directions are "
                "magnetic."
            )
        return magnetic

    @cached_property
    def _modelled(self) -> Array:
        time, lat, lon = self._instruments.time, self._instruments.lat, self._instruments.lon
        seconds = time[0] if time[0] > UNDATED else datetime.now(UTC).timestamp()
        some = np.unique(np.linspace(0, len(time) - 1, 12).astype(int))
        values = [world_variation(float(lat[i]), float(lon[i]), 1970 + seconds / (365.2425 * 86_400)) for i in some]
        return np.interp(time, time[some], values)

    @cached_property
    def _variation_and_source(self) -> tuple[Array, str]:
        if self._given is not None:
            return np.full(len(self._instruments.time), self._given), "as given"
        if self._instruments.has("variation"):
            return self._instruments.read("variation")[0], "from the log"
        today = "" if self._instruments.time[0] > UNDATED else " for today, as the log has no date"
        return self._modelled, f"from the World Magnetic Model{today}"

    @cached_property
    def variation(self) -> Array:
        """Degrees east. Its source is noted when it is first used."""
        values, source = self._variation_and_source
        self._note(f"magnetic variation {np.median(values):+.1f} degrees (east positive), {source}.")
        if source == "from the log" and abs(np.median(values - self._modelled)) > 3:
            self._note(
                f"the World Magnetic Model gives a variation of {np.median(self._modelled):+.1f} degrees. "
                "If the instruments were set wrong, pass --variation.",
                warning=True,
            )
        return values
