"""The wind that a large-eddy simulation recorded at its probes: time series, spectra and gust factors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from foamabl.display import data_frame
from foamabl.errors import InputError
from foamabl.flow.points import Columns, Points, place_columns
from foamabl.mesh.grid import Axes
from foamabl.notes import Kind, Note, Noted, collected, warn
from foamabl.physics.constants import Array
from foamabl.physics.time_series import gust_factors, mean_error, spectrum
from foamabl.physics.wind import direction_of
from foamabl.terrain.frame import Frame

if TYPE_CHECKING:
    import pandas as pd

GUST, PERIOD = 3.0, 600.0  # s, as weather services and IEC 61400 have them
CELLS_AN_EDDY = 6  # the shortest resolved wavelength, in cells. At 5 cells the spectrum has lost half its energy.
FEWEST_SAMPLES = 20
_PARTS = 10  # of a series, whose means give the error of its mean


@dataclass(frozen=True, eq=False, repr=False)
class Probes(Noted):
    """The resolved wind at points, through the time that was averaged. Get it from `Case.probes`.

    It lacks the eddies that are too small for the grid, so its sigmas are below those of `Flow.sample`.

    Examples
    --------
    >>> site = {"dem": "dem.tif", "z0": 0.03, "size": 3000, "resolution": 150}
    >>> case = foamabl.new_case("eddies", **site, speed=8, direction=270, turbulence="les", duration=1200)
    >>> flow = case.run()
    >>> case.probes().statistics(gust=60)["gust_factor"]
    """

    points: Points
    frame: Frame
    direction: float  # of the inflow
    time: Array  # s since the end of the spin-up, evenly spaced
    velocity: Array  # (times, probes, 3), on the grid's local axes
    smallest_eddy: float  # the size in m of the smallest eddy that the grid resolves
    notes: tuple[Note, ...] = ()  # those of the case

    def __repr__(self) -> str:
        return f"<Probes: {len(self.points)} with {len(self.time):,} samples each>"

    @property
    def _interval(self) -> float:
        if len(self.time) < FEWEST_SAMPLES:
            raise InputError(
                f"The probes hold {len(self.time)} samples, and statistics need {FEWEST_SAMPLES}. Make the case with "
                "a longer --duration or a shorter --probe-interval."
            )
        return float(self.time[1] - self.time[0])

    def _east_north(self, velocity: Array) -> tuple[Array, Array]:
        return Axes((0.0, 0.0), self.direction).vector_to_map(velocity[..., 0], velocity[..., 1])

    @property
    def _swings(self) -> dict[str, Array]:
        """The fluctuations about each probe's mean: along its mean wind, to the left of that, and upward."""
        x, y, z = np.moveaxis(self.velocity - self.velocity.mean(axis=0), -1, 0)
        angle = np.arctan2(*self.velocity.mean(axis=0).T[1::-1])
        return {"u": x * np.cos(angle) + y * np.sin(angle), "v": y * np.cos(angle) - x * np.sin(angle), "w": z}

    def _by_probe(self, columns: Columns) -> "pd.DataFrame":
        """A table that lists one probe after another, from arrays of (rows, probes)."""
        arrays = np.broadcast_arrays(self.points.names, *columns.values())
        table = {name: each.T.ravel() for name, each in zip(("name", *columns), arrays, strict=True)}
        return data_frame(table, self.notes)

    def series(self) -> "pd.DataFrame":
        """A row for each probe and sample: name, time in s, speed, direction, and u (east), v (north) and w in m/s."""
        u, v = self._east_north(self.velocity)
        wind = {"speed": np.hypot(u, v), "direction": direction_of(u, v), "u": u, "v": v, "w": self.velocity[..., 2]}
        return self._by_probe({"time": self.time[:, None], **wind})

    def spectra(self) -> "pd.DataFrame":
        """A row for each probe and frequency in Hz, with the densities s_u (along the mean wind), s_v and s_w in m2/s.

        `resolved` is 0 at the frequencies of eddies that are too small for the grid.
        """
        interval = self._interval
        found = {f"s_{name}": spectrum(values, interval) for name, values in self._swings.items()}
        frequency = found["s_u"][0][:, None]
        densities = {name: density for name, (_, density) in found.items()}
        resolved = (frequency * self._shortest_gust <= 1).astype(int)
        return self._by_probe({"frequency": frequency, **densities, "resolved": resolved})

    @property
    def _speed(self) -> Array:
        return np.hypot(self.velocity[..., 0], self.velocity[..., 1])

    @property
    def _shortest_gust(self) -> Array:
        return self.smallest_eddy / self._speed.mean(axis=0)

    def statistics(self, gust: float = GUST, period: float = PERIOD) -> "pd.DataFrame":
        """A row for each probe. Speeds are a cup's, in m/s; each `_error` is one standard error.

        `gust_factor` is the highest mean over `gust` seconds over the mean of its `period`, averaged over the periods.
        `shortest_gust`, in seconds, is the time in which the smallest resolved eddy passes.
        """
        with collected() as doubts:
            columns = self._statistics(gust, period)
        return data_frame(columns | place_columns(self.points, self.frame), [*self.notes, *doubts])

    def _statistics(self, gust: float, period: float) -> Columns:
        interval, speed = self._interval, self._speed
        if not 0 < gust < period < np.inf:
            raise InputError(f"The gust's time ({gust:g} s) must be above 0 and below the period ({period:g} s).")
        if period > (length := interval * len(speed)) * 1.01:
            warn(
                f"The record of {length:.3g} s is shorter than the period of {period:g} s, so the whole record is "
                "used as one period.",
                Kind.EDDIES,
            )
            period = length
        if period < 2 * max(gust, interval):
            raise InputError(
                f"A period of {period:.3g} s holds fewer than two gusts or samples. Lengthen the period or the record."
            )
        if gust < (shortest := max(float(np.median(self._shortest_gust)), interval)):
            warn(
                f"The grid and the samples resolve gusts of about {shortest:.2g} s and longer, so the factor for "
                f"{gust:g} s is a lower bound. To resolve such gusts, use --resolution "
                f"{gust * speed.mean() / CELLS_AN_EDDY:.2g}, with samples under {gust:g} s apart.",
                Kind.EDDIES,
            )
        factors = gust_factors(speed, round(gust / interval), round(period / interval))
        parts = np.array([part.mean(axis=0) for part in np.array_split(speed, _PARTS)])
        return {
            "name": self.points.names,
            "speed": speed.mean(axis=0),
            "speed_error": mean_error(parts),
            "direction": direction_of(*self._east_north(self.velocity.mean(axis=0))),
            **{f"sigma_{name}": values.std(axis=0) for name, values in self._swings.items()},
            "gust_factor": factors.mean(axis=0),
            "gust_factor_error": mean_error(factors),
            "highest_speed": speed.max(axis=0),
            "shortest_gust": self._shortest_gust,
        }
