"""A study, as the API offers it."""

import inspect
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from foamabl.analysis.climate.climate import Climate
from foamabl.case.case import setting_rows
from foamabl.display import summary_html, warning_rows
from foamabl.files import PathLike
from foamabl.study.closure import run_with_one_closure
from foamabl.study.study_folder import StudyFolder
from foamabl.study.winds.speeds import in_words

Options = ParamSpec("Options")
Made = TypeVar("Made")


def _method(make: Callable[Concatenate[Any, Options], Made], doc: str) -> Callable[Concatenate[Any, Options], Made]:
    """`make(study, ...)` as a method with the same signature, which is then written in one place."""

    def method(self: Any, /, *args: Options.args, **options: Options.kwargs) -> Made:
        return make(self, *args, **options)

    study, *rest = inspect.signature(make).parameters.values()
    vars(method)["__signature__"] = inspect.Signature([study.replace(name="self", annotation=study.empty), *rest])
    method.__doc__, method.__name__ = doc, make.__name__.lower()
    return method


class Study(StudyFolder):
    """A case for each direction, stability class and speed on one site. Get one from `new_study` or `open_study`.

    Attributes
    ----------
    path : pathlib.Path
        Its folder.
    sectors : list
        One for each case, with its `name`, its `direction` in degrees and its `stability`. Where the study has several
        speeds, each has its `speed` too.
    speeds : tuple
        The solved speeds in m/s.

    Examples
    --------
    >>> study = foamabl.open_study("study")
    >>> flow = study.flow(direction=250, speed="12kn")
    >>> study.case(study.sectors[0]).finished
    True
    """

    def _repr_html_(self) -> str:
        solved = sum(map(self._has_result, self.sectors))
        rows = [
            ("Folder", self.path),
            *setting_rows(self.spec),
            *[("Solved speeds", f"{in_words(self.speeds)} m/s")] * (len(self.speeds) > 1),
            ("Directions", self.count),
            ("Stability", ", ".join(map(self.class_name, self.classes))),
            ("Closure", ", ".join(sorted(set(self.closures().values())))),
            ("Results", f"{solved} of {len(self.sectors)} cases"),
            *warning_rows(self.notes),
        ]
        return summary_html(f"Study {self.name}", rows)

    def run(self, cores: int | None = None) -> "Study":
        """Solve the cases that are not finished, side by side on `cores` (default: all).

        If one falls back to another turbulence closure, the others are solved again with that one.
        A `RunError` names those that failed, once all the others are solved.
        """
        self._forget_results()
        run_with_one_closure(self, cores)
        self.inherited(self.classes)  # a finished study repeats its warnings
        return self

    climate = _method(Climate, "The wind climate from masts' time series or .tab files. `Climate` gives the options.")


def open_study(path: PathLike) -> Study:
    """Open a study that `new_study` wrote, solved or not.

    Parameters
    ----------
    path
        Its folder.

    Examples
    --------
    >>> foamabl.open_study("study").unfinished
    []
    """
    return Study(path)
