"""The comparison of a flow with a track or with masts."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from foamabl.display import summary_html, warning_rows
from foamabl.errors import InputError
from foamabl.flow.flow import Flow
from foamabl.notes import Kind, Note, Noted, announce, severe_lines, warning_fields
from foamabl.observations.boat.track import Track
from foamabl.observations.masts import Masts
from foamabl.observations.scoring import scores
from foamabl.observations.scoring.pairs import Pairs, averaged, counts_text, side_by_side, sort_out
from foamabl.physics.constants import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WINDOW = 60.0  # s: longer than a gust, while a yacht covers only a few cells
NORMALISATIONS = {
    "none": "speeds are compared as they are",
    "mean": "simulated speeds are scaled to the measured mean",
    "max": "simulated speeds are scaled to the measured maximum",
}
# Every key of Comparison.scores that is a measure of agreement: its unit and meaning.
SCORES = {
    "bias": ("m/s", "mean of simulated minus measured speed"),
    "unscaled_bias": ("m/s", "the same before normalisation"),
    "rmse": ("m/s", "root mean square error of the speed"),
    "uniform_rmse": ("m/s", "the same for a uniform wind"),
    "correlation": ("", "of simulated and measured speed"),
    "direction_bias": ("degrees", "mean turn from measured to simulated, clockwise"),
    "direction_mae": ("degrees", "mean absolute error of the direction"),
    "skill": ("", "1 - MSE / MSE of a uniform wind"),
    "skill_low": ("", "lower end of the skill's 95% interval"),
    "skill_high": ("", "upper end of the skill's 95% interval"),
    "tke_bias": ("m2/s2", "mean error of the turbulent kinetic energy"),
    "tke_mae": ("m2/s2", "its mean absolute error"),
    "ti_bias": ("", "mean error of the turbulence intensity along the wind"),
    "ti_mae": ("", "its mean absolute error"),
    "speedup_bias": ("", "mean error of the speed-up"),
    "speedup_mae": ("", "its mean absolute error"),
    "statistical_error": ("m/s", "standard error of the simulated mean speeds, which is part of rmse"),
    "statistical_error_tke": ("m2/s2", "standard error of the turbulent kinetic energy"),
    "statistical_error_speedup": ("", "standard error of the speed-up"),
    "resolved_tke": ("m2/s2", "mean turbulent kinetic energy of the resolved eddies"),
    "modelled_tke": ("m2/s2", "mean turbulent kinetic energy of the eddies too small for the grid"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Noted):
    """A flow's scores against measurements. Get one from `compare`.

    Each score is an attribute, and `scores` has them all: `bias` and `rmse` in m/s, `direction_mae` in degrees, and
    `skill`, which is 1 for a perfect wind and 0 for one that is no better than a uniform wind.

    Examples
    --------
    >>> scored = foamabl.compare(flow, foamabl.read_masts("masts.csv"))
    >>> scored.n, scored.bias, scored.skill
    """

    flow: Flow
    observations: Track | Masts
    everywhere: Pairs  # every fix or mast, neither averaged nor scaled; NaN where a wind is unknown
    scored: np.ndarray  # which of those are scored
    pairs: Pairs  # the scored ones, averaged and scaled. Empty for a track without wind
    normalisation: str  # a key of NORMALISATIONS
    scale: float  # by which the simulated speeds were multiplied
    window: float | None  # seconds; None for masts
    left_out: dict[str, int]  # by the keys of LEFT_OUT
    measures: dict[str, float] = field(default_factory=dict)  # by the keys of SCORES; NaN where undefined
    notes: tuple[Note, ...] = ()  # choices and warnings, of the flow and the reading too

    @property
    def kind(self) -> str:
        """Either "track" or "masts"."""
        return "track" if isinstance(self.observations, Track) else "masts"

    @property
    def name(self) -> str:
        return self.observations.name

    @property
    def n(self) -> int:
        return len(self.pairs)

    def __getattr__(self, name: str) -> float:
        """Each of SCORES is an attribute, NaN where it is undefined."""
        if name not in SCORES:
            raise AttributeError(name)
        return self.measures.get(name, math.nan)

    @property
    def verdict(self) -> str:
        if not self.n:
            return "The track has no wind to score. It is only drawn over the simulation."
        return scores.verdict(self.skill, self.skill_low, self.skill_high)

    @property
    def method(self) -> str:
        """The window and the normalisation, as a sentence."""
        both = f"both winds are averaged over {self.window:g} s, and " if self.window else ""
        scaled = f" (by {self.scale:.3f})" if self.normalisation != "none" else ""
        text = f"{both}{NORMALISATIONS[self.normalisation]}{scaled}."
        return text[0].upper() + text[1:]

    @property
    def scores(self) -> dict[str, Any]:
        """All that --json prints. What is undefined is None."""
        optional = ("tke", "ti_", "speedup", "statistical", "resolved", "modelled")
        names = [name for name in SCORES if name in self.measures or not name.startswith(optional)]
        return {
            "n": self.n,
            **{name: value if math.isfinite(value := getattr(self, name)) else None for name in names},
            "normalisation": self.normalisation,
            "scale": self.scale,
            "window": self.window,
            "left_out": self.left_out,
            "verdict": self.verdict,
            **warning_fields(self.notes),
        }

    def columns(self) -> dict[str, np.ndarray]:
        """A table of every fix or mast, neither averaged nor scaled."""
        every = self.everywhere
        lat, lon = self.flow.site.frame.to_lat_lon(every.x, every.y)
        label = "time" if self.kind == "track" else "name"
        winds = {name: values for name, values in vars(every).items() if name.endswith(("speed", "direction"))}
        place = {label: every.label, "lat": lat, "lon": lon, "height_agl": every.height}
        further = self.flow.at(every.x, every.y, every.height) if self.flow.eddies else {}
        names = ("speed_error", "direction_error", "tke_resolved", "tke_modelled", "tke_error") if further else ()
        return {**place, **winds, "scored": self.scored, **{f"simulated_{name}": further[name] for name in names}}

    def _shown(self) -> list[tuple[str, float, str, str]]:
        """Each defined score's name, value, unit and meaning."""
        return [
            (name, value, *SCORES[name])
            for name in SCORES
            if math.isfinite(value := getattr(self, name)) and (name != "unscaled_bias" or self.scale != 1)
        ]

    def _repr_html_(self) -> str:
        rows = [(name, f"{value:.3f} {unit}".strip(), meaning) for name, value, unit, meaning in self._shown()]
        counted = ("n", self.n, f"left out: {counts_text(self.left_out) or 'none'}")
        return summary_html(
            f"{self.name}: {self.verdict} {self.method if self.n else ''}".strip(),
            [counted, *rows, *warning_rows(self.notes)],
        )

    def __repr__(self) -> str:
        width = max([15, *(len(name) + 1 for name, *_ in self._shown())])
        lines = [self.verdict, *severe_lines(self.notes), "", f"{'n':<{width}}{self.n:>8}"]
        lines += [f"{name:<{width}}{value:>8.3f} {unit:<8} {meaning}" for name, value, unit, meaning in self._shown()]
        lines += ["", self.method] if self.n else []
        if counts := counts_text(self.left_out):
            lines.append(f"Left out: {counts}.")
        return "\n".join(lines)

    def plot(self) -> "Figure":
        """The map, the series and the scatter, as a matplotlib figure."""
        from foamabl.flow.plots.figures import with_warnings
        from foamabl.observations.scoring.comparison_figure import comparison_figure

        return with_warnings(comparison_figure(self), self.notes)


def _doubts(comparison: Comparison) -> list[str]:
    grid, pairs, left_out = comparison.flow.grid, comparison.pairs, comparison.left_out
    doubts = []
    if unscored := counts_text({cause: left_out.get(cause, 0) for cause in ("outside", "in_building", "no_value")}):
        doubts.append(f"not scored: {unscored}.")
    if in_buffer := (~grid.within(grid.real_half_side, pairs.x, pairs.y)).sum():
        doubts.append(
            f"{in_buffer:,} scored points lie in the outer {grid.buffer:.0f} m, where the terrain is smoothed."
        )
    if low := comparison.flow.near_wall_doubt(pairs.x, pairs.y, pairs.height):
        doubts.append(low)
    if abs(comparison.direction_bias) > 20:
        doubts.append(
            f"the simulated wind is turned {comparison.direction_bias:+.0f} degrees from the measured one. Solve for "
            "the direction that was measured."
        )
    if not 2 / 3 < comparison.scale < 3 / 2:
        doubts.append(f"simulated speeds had to be scaled by {comparison.scale:.2f}. Check --speed and the units.")
    measured = float(pairs.measured_speed.mean()) if len(pairs) else math.nan
    simulated = measured + comparison.bias
    if comparison.scale == 1 and (simulated < measured / 1.5 or simulated > 1.5 * measured):
        doubts.append(
            f"its mean is {measured:.1f} m/s, but the simulated mean is {simulated:.1f} m/s. Check --speed, units and "
            "heights."
        )
    if comparison.speedup_bias < -0.7:
        doubts.append("its speedup seems to be a ratio of speeds. Subtract 1, so that 0 means no change.")
    if getattr(comparison.observations, "reference", "") == "water":
        doubts.append("its wind is over the water, but the simulation's is over the ground.")
    return doubts


def _turbulence_scores(masts: Masts, simulated: dict[str, Array], scale: float, scored: np.ndarray) -> dict[str, float]:
    """A mast's ti is what its anemometer measured, which is the flow's ti_along and not its ti."""
    errors = {
        "tke": simulated["tke"] * scale**2 - masts.tke,
        "ti": simulated["ti_along"] - np.where(np.isnan(masts.ti_along), masts.ti, masts.ti_along),
        "speedup": simulated["speedup"] - masts.speedup,
    }
    measures: dict[str, float] = {}
    for name, error in errors.items():
        if len(error := error[scored & np.isfinite(error)]):
            measures |= {f"{name}_bias": float(error.mean()), f"{name}_mae": float(abs(error).mean())}
    return measures


def _eddy_scores(simulated: dict[str, Array], scale: float, scored: np.ndarray) -> dict[str, float]:
    def typical(name: str) -> float:
        return float(np.sqrt(np.mean(simulated[f"{name}_error"][scored] ** 2)))

    return {
        "statistical_error": scale * typical("speed"),
        "statistical_error_tke": scale**2 * typical("tke"),
        "statistical_error_speedup": typical("speedup"),
        **{
            f"{part}_tke": scale**2 * float(simulated[f"tke_{part}"][scored].mean())
            for part in ("resolved", "modelled")
        },
    }


def compare(
    flow: Flow,
    observations: Track | Masts,
    *,
    mast_height: float = 10.0,
    window: float = WINDOW,
    normalise: str | None = None,
) -> Comparison:
    """Score a flow against a yacht's track or against masts::

        skill = 1 - (RMSE of the flow / RMSE of the best uniform wind)^2

    The flow is one steady wind. If the real wind changed during the measurements, even a correct flow scores badly.

    Parameters
    ----------
    flow
        The simulated wind.
    observations
        The result of `read_track` or `read_masts`.
    mast_height
        Height of the yacht's wind sensor above the water, in m. It also applies to masts that state no height.
    window
        Length of the running mean over a track's winds, in s. 0 turns it off.
    normalise
        Scale the simulated speeds to the measured "mean", to the measured "max", or "none". The default is "mean" for a
        track, because a race's inflow is rarely known, and "none" for masts.

    Returns
    -------
    Comparison
        The scores and a `verdict`. Errors of the speed are in m/s, and those of the direction are in degrees.

    References
    ----------
    Krueger et al., Numerical modeling and validation of the wind flow over the lake Wannsee, sections 5 and 6.

    Examples
    --------
    >>> print(foamabl.compare(flow, foamabl.read_track("race.nmea"), mast_height=12).verdict)
    """
    if not isinstance(observations, Track | Masts):
        raise InputError("compare takes what read_track or read_masts returns.")
    is_track = isinstance(observations, Track)
    normalise = normalise or ("mean" if is_track else "none")
    if normalise not in NORMALISATIONS:
        raise InputError(f"{normalise!r} is not a known normalisation. Choose from {', '.join(NORMALISATIONS)}.")
    if not (0 < mast_height < math.inf and 0 <= window < math.inf):
        raise InputError(f"The mast height ({mast_height}) must be above 0 m, and the window ({window}) 0 s or more.")

    everywhere, values = side_by_side(flow, observations, mast_height)
    scored, left_out = sort_out(flow, observations, everywhere)
    pairs, scale = everywhere.select(scored), 1.0
    measures: dict[str, float] = {}
    if len(pairs):
        if isinstance(observations, Track) and window:
            pairs = averaged(pairs, observations.log[scored], window)
        measured, unscaled = pairs.measured_speed, pairs.simulated_speed
        scale = scores.scale_factor(measured, unscaled, normalise)
        pairs = replace(pairs, simulated_speed=unscaled * scale)
        groups = scores.stretches(measured, unscaled * scale) if is_track else scores.neighbourhoods(pairs.x, pairs.y)
        measures = scores.speed_scores(measured, pairs.simulated_speed)
        measures["unscaled_bias"] = float(np.mean(unscaled - measured))
        measures["skill_low"], measures["skill_high"] = scores.skill_interval(measured, unscaled, groups, normalise)
        measures |= scores.direction_scores(pairs.measured_direction, pairs.simulated_direction)
        measures |= _eddy_scores(values, scale, scored) if flow.eddies else {}
    if isinstance(observations, Masts):
        measures |= _turbulence_scores(observations, values, scale, scored)

    comparison = Comparison(
        flow,
        observations,
        everywhere,
        scored,
        pairs,
        normalise,
        scale,
        window if is_track else None,
        left_out,
        measures,
    )
    notes = [Kind.SCORE.note(f"{observations.name}: {doubt}") for doubt in _doubts(comparison)]
    if is_track:
        notes.insert(0, Note(f"The flow is sampled {mast_height:g} m above the water (--mast-height)."))
    announce(notes)
    return replace(comparison, notes=(*flow.warnings, *observations.notes, *notes))
