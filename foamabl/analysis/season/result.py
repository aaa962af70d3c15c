"""The result of scoring a study against a season of races."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from foamabl.analysis.season.drift import Anomalies
from foamabl.analysis.season.scores import NAMES
from foamabl.display import summary_html, warning_rows
from foamabl.notes import Note, Noted, severe_lines
from foamabl.observations.scoring.scores import skill_text
from foamabl.terrain.site import Site

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _number(value: float | None) -> str:
    return "-" if value is None else skill_text(value)


def _with_interval(scores: dict[str, Any], name: str) -> str:
    ends = scores[f"{name}_interval"]
    return _number(scores[name]) + (f" ({_number(ends[0])} to {_number(ends[1])})" if ends else "")


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


@dataclass(frozen=True, eq=False, repr=False)
class Season(Noted):
    """What `season` returns. The keys of `scores`, such as `skill` and `skill_interval`, are attributes too.

    Example: `foamabl.season("study", ["race0.nmea", "race1.nmea"]).skill`.
    """

    name: str  # the study's
    site: Site
    anomalies: Anomalies  # every mean that was scored
    scores: dict[str, Any]  # all that --json prints
    notes: tuple[Note, ...] = ()  # the warnings of the study and of the logs

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["scores"][name]
        except KeyError:
            raise AttributeError(name) from None

    def _score_rows(self) -> list[list[str]]:
        rows = [["", *NAMES, "spread: measured", "simulated"]]
        for label, prefix, unit in (("speed", "", "m/s"), ("direction", "direction_", "degrees")):
            spreads = (f"{self.scores[f'{prefix}{side}_spread']:.2f} {unit}" for side in ("measured", "simulated"))
            rows.append([label, *(_with_interval(self.scores, prefix + name) for name in NAMES), *spreads])
        return rows

    def _race_rows(self) -> list[list[str]]:
        return [["race (UTC)", "wind", "n", *NAMES, "calibrated", "logs"]] + [
            [
                race["start"][:16].replace("T", " "),
                f"{race['speed']:.1f} m/s from {round(race['direction']) % 360:03}",
                str(race["n"]),
                *(_number(race[name]) for name in NAMES),
                "yes" if race["calibrated"] else "no",
                ", ".join(race["logs"]),
            ]
            for race in self.by_race
        ]

    def _calibration_rows(self) -> list[list[str]]:
        header = ["boat", "from", "to", "turns", "vane", "upwash", "speed", "downwind", "compass at heading h"]
        return [header] + [
            [
                *(str(entry[name]) for name in ("boat", "first", "last", "turns")),
                *(f"{entry[name]:+z.1f} ± {entry[f'{name}_error']:.1f}" for name in ("vane", "upwash")),
                *(f"{entry[name]:+z.0%} ± {entry[f'{name}_error']:.0%}" for name in ("speed", "downwind")),
                "{compass:+z.1f} {compass_east:+z.1f} sin h {compass_north:+z.1f} cos h".format(**entry),
            ]
            for entry in self.calibrations
        ]

    def __repr__(self) -> str:
        lines = [self.verdict, *severe_lines(self.notes), "", *_aligned(self._score_rows()), ""]
        lines += [
            f"Races: {self.races}. The scores use {self.n:,} means over {self.window:g} s, each as a departure from a "
            "background wind that changes with time.",
            *("", *_aligned(self._race_rows())),
        ]
        if self.calibrations:
            lines += [
                "",
                "Instrument errors (positive means that it reads too high; angles in degrees), with standard errors:",
            ]
            lines += _aligned(self._calibration_rows())
        if counts := ", ".join(f"{count:,} {cause}" for cause, count in self.left_out.items()):
            lines += ["", f"Fixes left out: {counts}."]
        return "\n".join([*lines, *(f"Left out {name}: {cause}" for name, cause in self.bad_logs.items())])

    def _repr_html_(self) -> str:
        scores = summary_html(self.verdict, [*self._score_rows(), *warning_rows(self.notes)])
        return scores + summary_html("Races", self._race_rows())

    def plot(self) -> "Figure":
        """Maps of the measured and the simulated pattern, a row for each sector of the wind, as a matplotlib figure."""
        from foamabl.analysis.season.maps import sector_maps
        from foamabl.flow.plots.figures import with_warnings

        return with_warnings(sector_maps(self.name, self.site, self.anomalies, self.window), self.notes)
