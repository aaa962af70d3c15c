"""The true wind along a track: from the apparent wind, or failing that from the instruments' own."""

import numpy as np

from foamabl.errors import InputError
from foamabl.observations.boat.calibration import Calibration
from foamabl.observations.boat.compass import STUCK_TIME, STUCK_TURN, UNDER_WAY, Compass, first_known
from foamabl.observations.boat.instruments import Instruments
from foamabl.observations.boat.tacks import SUSPECT_CHANGE, change_at_turns, fixes_around_turns
from foamabl.observations.motion import find_turns
from foamabl.observations.series import run_span, runs, unwrapped
from foamabl.physics.constants import Array
from foamabl.physics.true_wind import add_motion, true_wind
from foamabl.physics.wind import components, turn_between
from foamabl.tables.units import KNOT

SUSPECT_DRIFT = 20.0  # degrees between heading and course
FROZEN_TIME = 120.0  # s
# For each unit assumed for a table's speeds: the unit that its wind may have instead, the conversion factor, and the
# least change at turns that reveals it. Upwash also looks like too low a speed, so that change must be more than sails
# can cause.
_OTHER_UNIT = {"kn": ("m/s", 1 / KNOT, 0.6), "m/s": ("knots", KNOT, 0.2)}


class BoatWind:
    """A wind here is an array of two rows, speed and direction, over the `reference`: "ground" or "water"."""

    def __init__(self, instruments: Instruments, compass: Compass, reference: str) -> None:
        self._instruments, self._compass, self._reference = instruments, compass, reference
        self._note = instruments.recording.note
        self._time = instruments.time
        self._turned = unwrapped(compass.bow)
        self._apparent = instruments.read("apparent wind", self._masthead_is_dead)
        if compass.usual_drift > SUSPECT_DRIFT:
            self._check_compass()
        self._bow = compass.bow
        self.turning = (
            instruments.read("turning")[0] > 0 if instruments.has("turning") else find_turns(self._time, self._bow)
        )
        self.stw = instruments.read("boat speed", self._stays_zero)[0]
        self.leeway = np.nan_to_num(instruments.read("leeway")[0])
        self._motion = {
            "ground": (compass.sog, np.nan_to_num(compass.cog)),
            "water": (self.stw, self._bow + self.leeway),
        }

    def _check_compass(self) -> None:
        """Decide whether the compass is wrong.

        A strong current also separates heading and course, but only a wrong compass makes the wind change with the
        tack.
        """
        compass, (speed, angle) = self._compass, self._apparent
        known = np.isfinite(speed + compass.heading + compass.course)

        def scatter(bow: Array) -> float:
            wind = components(*true_wind(speed, angle, bow, compass.sog, compass.cog))
            return float(np.var(np.array(wind)[:, known], axis=1).sum()) if known.any() else 0.0

        text = f"heading and course usually differ by {compass.usual_drift:.0f} degrees."
        if scatter(compass.course) < 0.7 * scatter(compass.heading):
            compass.heading = np.full(len(known), np.nan)
            self._note(
                f"{text} The wind is steadier when computed from the course, so the compass is wrong and is not used.",
                warning=True,
            )
        else:
            self._note(
                f"{text} Unless the current was strong, the compass is wrong, and so is the wind's direction.",
                warning=True,
            )

    def _lasts(self, values: Array) -> np.ndarray:
        return run_span(values, self._time) >= STUCK_TIME

    def _stays_zero(self, speed: Array, *_: Array) -> np.ndarray:
        starts, lengths = runs(speed)
        moving = np.repeat(np.fmax.reduceat(self._compass.sog, starts), lengths) > UNDER_WAY
        return (speed == 0) & moving & (self._lasts(speed) | (np.nanmax(speed, initial=0) == 0))

    def _masthead_is_dead(self, speed: Array, angle: Array) -> np.ndarray:
        """Where the wind sensor is dead. A constant reading counts only if it lasts through a turn."""
        vane = self._lasts(angle) & (run_span(angle, self._turned) > STUCK_TURN)
        off_the_bow = np.where(self._compass.sog > UNDER_WAY, abs(turn_between(0, angle)), np.nan)
        cups = self._lasts(speed) & (run_span(speed, off_the_bow) > STUCK_TURN)
        return self._stays_zero(speed) | vane | cups | self._frozen(speed, angle)

    def _frozen(self, speed: Array, angle: Array) -> np.ndarray:
        """Where a sensor that otherwise changes at almost every fix repeats one reading for minutes."""
        spans = run_span(speed + 1j * angle, self._time)
        frozen = (spans >= FROZEN_TIME) & (speed > 0)
        if not frozen.any():
            return frozen
        # Turns are left out, because they change even a wind that has no gusts.
        alive = ~frozen & np.isfinite(speed) & ~find_turns(self._time, self._compass.bow)
        return frozen & (alive.sum() > 60 and np.quantile(spans[alive], 0.9) <= 3)

    def _around_turns(self, speed: Array) -> np.ndarray:
        usable = np.isfinite(speed + self._compass.cog) & (self._compass.sog > UNDER_WAY / 2)
        return fixes_around_turns(self._time, self._bow, self.turning, usable)

    def _set_right(self, speed: Array, angle: Array) -> tuple[Array, Array]:
        """The apparent wind, reinterpreted if only that gives the same true wind before and after the turns."""
        fixes, compass = self._around_turns(speed + angle), self._compass

        def change(scale: float = 1.0, factor: float = 1.0, turn: float = 0.0) -> float:
            motion = (values[fixes] for values in (self._bow, compass.sog, compass.cog))
            return change_at_turns(*true_wind(speed[fixes] * scale, angle[fixes] * factor + turn, *motion))

        readings = {
            "angle is positive to port": (1.0, -1.0, 0.0),
            "angle is measured from the stern": (1.0, 1.0, 180.0),
        }
        if in_radians := not (abs(angle) > 6.3).any():
            readings["angle is in radians"] = (1.0, float(np.degrees(1)), 0.0)
        if not (suspect := change() > SUSPECT_CHANGE):
            readings.clear()
        if (other := _OTHER_UNIT.get(self._instruments.recording.assumed_wind_unit)) and change() > other[2]:
            readings[f"speed is in {other[0]}, unlike the boat's"] = (other[1], 1.0, 0.0)
        best = min(readings, key=lambda name: change(*readings[name]), default="")
        if best and change(*readings[best]) < min(change() / 3, SUSPECT_CHANGE / 2):
            self._note(
                f"the wind is steady through turns only if the apparent {best}, so it is read that way.", warning=True
            )
            scale, factor, turn = readings[best]
            return speed * scale, angle * factor + turn
        may_lack_side = self._instruments.recording.format == "CSV" and not in_radians
        one_sided = suspect and may_lack_side and not ((angle < 0) | (angle > 180)).any()
        if one_sided or self._has_no_side(angle):
            self._note(
                "the apparent wind angle has no side (port or starboard), and is not used. Add a column named tack.",
                warning=True,
            )
            return np.full_like(speed, np.nan), angle
        return speed, angle

    def _check_turns(self, wind: Array) -> None:
        if (change := change_at_turns(*wind[:, self._around_turns(wind[0])])) > SUSPECT_CHANGE:
            self._note(
                f"the wind changes by {change:.0%} of its speed whenever the boat turns. Unless the wind really was "
                "that shifty, the readings are wrong. Check the vane, the compass, the units, and which wind is the "
                "apparent one.",
                warning=True,
            )

    def _has_no_side(self, angle: Array) -> bool:
        """Whether the angle stays on starboard although the boat goes all round the compass."""
        known = np.isfinite(angle + self._bow)
        return not ((angle < 0) | (angle > 180)).any() and len(np.unique(self._bow[known] % 360 // 30)) > 8

    def _from_apparent(self, speed: Array, angle: Array, reference: str) -> Array:
        recording = self._instruments.recording
        heel = 0.0 if recording.heel_corrected else np.nan_to_num(self._instruments.read("heel")[0])
        return np.array(true_wind(speed, angle, self._bow, *self._motion[reference], heel))

    def _logged(self) -> Array:
        """The instruments' own true wind, moved to our reference where both of the boat's motions are known."""
        result = np.full((2, len(self._time)), np.nan)
        other = "water" if self._reference == "ground" else "ground"
        for reference in (self._reference, other):
            for datum in ("north", "magnetic north", "bow"):
                channel = f"{reference} wind from {datum}"
                if not self._instruments.has(channel) or not np.isnan(result).any():
                    continue
                speed, angle = self._instruments.read(channel, self._stays_zero)
                if datum == "bow":
                    direction = angle + (np.nan if self._has_no_side(angle) else self._bow)
                else:
                    direction = self._compass.from_north(angle) if datum == "north" else angle + self._compass.variation
                wind = np.array([speed + 0 * direction, direction % 360])
                if reference == other:
                    pace, course = self._motion[other]
                    felt = add_motion(wind[0], wind[1], -pace, course)
                    moved = np.array(add_motion(*felt, *self._motion[self._reference]))
                    unmoved = np.isnan(moved[0] + self._compass.heading)
                    if (unmoved & np.isnan(result[0]) & np.isfinite(wind[0])).sum() > len(unmoved) / 2:
                        self._note(
                            f"its wind is over the {other}. As the heading or the speed through the water is missing, "
                            f"it is used as the wind over the {self._reference}. The two differ by the current.",
                            warning=self._instruments.recording.format == "foamabl",
                        )
                    wind = np.where(unmoved, wind, moved)
                result = first_known(result, wind)
        return result

    def _echoes(self, logged: Array, dead: Array) -> bool:
        """Whether the instruments computed their true wind from the dead sensor."""
        wrong = self._from_apparent(dead[0], dead[1], self._reference)
        apart = np.hypot(*(np.array(components(*wrong)) - np.array(components(*logged))))
        return bool(np.isfinite(apart).any() and np.nanmedian(apart) < 1.0)

    def calibrated(self, wind: Array, calibration: Calibration) -> Array:
        pace, course = self._motion[self._reference]
        return calibration.wind(wind[0], wind[1], self._compass.heading, pace, course, self._reference == "water")

    def find(self) -> Array:
        instruments, total = self._instruments, len(self._time)
        speed, angle = self._set_right(*self._apparent)
        wind = self._from_apparent(speed, angle, self._reference)
        own = np.isfinite(wind[0])
        if own.any():
            heeled = instruments.has("heel") and not instruments.recording.heel_corrected
            self._note(
                f"the wind over the {self._reference} is computed from the apparent "
                f"wind{', corrected for heel' * heeled}."
            )
        logged = self._logged() if not own.all() else wind
        if (dead := instruments.dead.get("apparent wind")) is not None:
            count = np.isfinite(dead[0]).sum()
            self._note(
                f"dead wind sensor: the apparent wind stays at zero, or does not change, at {count:,} of {total:,} "
                "fixes. Those readings are not used.",
                warning=True,
            )
            if self._echoes(logged, dead):
                logged = np.where(np.isfinite(dead[0]), np.nan, logged)
        if self._reference == "water" and not own.any() and np.isfinite(speed).any() and np.isnan(logged).all():
            raise InputError(
                f"{instruments.recording.path} has no speed through the water. Leave out --reference water."
            )
        if borrowed := (~own & np.isfinite(logged[0])).sum():
            self._note(f"the instruments' own true wind is taken at {borrowed:,} of {total:,} fixes.")
        if (steered := (own & np.isnan(self._compass.heading)).sum()) > 0.01 * total:
            self._note(
                f"there is no heading at {steered:,} of {total:,} fixes. The course is used instead, so leeway and "
                "current put the wind's direction off by some degrees.",
                warning=True,
            )
        wind = first_known(wind, logged)
        self._check_turns(wind)
        return wind
