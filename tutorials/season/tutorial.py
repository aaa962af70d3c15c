"""Eight evening races on Lake Geneva, scored against one study of all directions."""

import numpy as np

from foamabl.analysis.season.scores import NAMES, pattern_scores
from foamabl.analysis.season.season import season
from foamabl.checks.tutorials import Tutorial
from foamabl.observations.boat.track import read_track
from foamabl.observations.scoring.comparison import compare
from foamabl.observations.scoring.matching import matching_flow
from foamabl.study.create import new_study

DAYS = ("2008-06-04", "2008-06-18", "2008-06-26", "2013-09-11", "2014-06-18", "2014-06-20")
LOGS = (
    *(f"tracks/lausanne-races/lausanne-{day}.nmea.gz" for day in DAYS),
    *(f"tracks/lausanne-{day}.nmea" for day in ("2008-06-25", "2014-06-11")),
)
VARIANTS = {
    "uncalibrated": {"calibrate": False},
    "straight_drift": {"drift_time": 86_400},
    "quick_drift": {"drift_time": 600},
    "long_window": {"window": 180},
}


def without_drift(study, logs) -> dict:
    """`compare` on each race, pooled: every race has one steady background wind."""
    parts = []
    for number, track in enumerate(map(read_track, logs)):
        pairs = compare(matching_flow(lambda speed, direction: study.flow(direction, speed), track), track).pairs
        mean = pairs.measured_speed.mean()
        parts.append([pairs.measured_speed - mean, pairs.simulated_speed - mean, np.full(len(pairs), number)])
    return pattern_scores(*np.hstack(parts))


def run(tutorial: Tutorial) -> dict[str, float]:
    logs = [tutorial.data(name) for name in LOGS]
    coarse = {"resolution": 400, "growth": 1.5} if tutorial.coarse else {}
    study = new_study(tutorial.folder / "study", force=True, **tutorial.settings(**coarse)).run(tutorial.cores)
    scored = season(study, logs)
    (tutorial.folder / "season.txt").write_text(f"{scored!r}\n", encoding="utf-8")
    scored.plot().savefig(tutorial.folder / "season.png", dpi=120)
    figures = {name: scored.scores[name] for name in ("races", *NAMES, "measured_spread", "simulated_spread")}
    figures |= {f"veer_{name}": scored.scores[f"direction_{name}"] for name in ("correlation", "simulated_spread")}
    if not tutorial.coarse:
        others = {name: season(study, logs, store=False, **options).scores for name, options in VARIANTS.items()}
        others["no_drift"] = without_drift(study, logs)
        figures |= {f"{variant}_{name}": scores[name] for variant, scores in others.items() for name in NAMES}
    return figures
