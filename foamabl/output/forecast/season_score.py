"""What `foamabl season` found, in a sailor's words."""

from typing import Any

from foamabl.errors import InputError
from foamabl.files import read_json
from foamabl.notes import Kind, warn
from foamabl.observations.boat.calibration import SEASON_FILE
from foamabl.study.study_folder import StudyFolder

_MEANINGS = {
    "skill": "0 is no better than a uniform wind, and 1 is perfect",
    "correlation": "1 means that gains and losses lay exactly where the map shows them",
    "slope": "1 means that gains and losses were as large as the map shows",
}


def season_score(study: StudyFolder) -> dict[str, Any]:
    """A `verdict` of one line, whether it is `good`, and the `figures` behind it."""
    path = study.path / SEASON_FILE
    unscored = {"verdict": "This study has not been scored in races.", "good": False, "figures": []}
    if not path.exists():
        return unscored
    try:
        scores = read_json(path)
        count = len(scores["races"]) if isinstance(scores["races"], list) else int(scores["races"])
        figures = [_figure(scores, name) for name in _MEANINGS if scores.get(name) is not None]
        skill, lowest = scores["skill"] or 0, (scores.get("skill_interval") or [None])[0]
        races, good = f"{count} race{'s' * (count != 1)}", skill > 0 and (lowest or 0) > 0
    except (InputError, KeyError, TypeError, ValueError):
        warn(
            f"{path} cannot be read, so the page says that the study is not scored. Run foamabl season again.",
            Kind.OPERATOR,
        )
        return unscored
    if good:
        verdict = f"In {races} it explained {skill:.0%} of the gains and losses."
    elif skill > 0:
        verdict = f"In {races} it was not clearly better than a uniform wind."
    else:
        verdict = f"In {races} it was no better than a uniform wind."
    return {"verdict": verdict, "good": good, "figures": figures}


def _figure(scores: dict[str, Any], name: str) -> str:
    low, high = scores.get(f"{name}_interval") or (None, None)
    interval = "" if low is None or high is None else f" ({low:.2f} to {high:.2f})"
    return f"{name.capitalize()} {scores[name]:.2f}{interval}: {_MEANINGS[name]}."
