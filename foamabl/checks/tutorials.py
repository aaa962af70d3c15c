"""The shipped tutorials: each is a folder with a case.toml, a README, expected figures and a tutorial.py."""

import os
import runpy
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from foamabl.errors import InputError
from foamabl.files import PathLike, write_json
from foamabl.shipped import shipped

if TYPE_CHECKING:
    from foamabl.case.case import Case

FIGURES = "figures.json"
PAPER = "paper.toml"  # the settings that give a tutorial the grid of the paper that it follows


def tutorials() -> dict[str, str]:
    """Each tutorial's name, and its README's title."""
    readmes = sorted(shipped("tutorials").glob("*/README.md"))
    return {path.parent.name: path.read_text(encoding="utf-8").splitlines()[0].lstrip("# ") for path in readmes}


def tutorial_folder(name: str) -> Path:
    if name not in tutorials():
        raise InputError(f"There is no tutorial {name!r}. There are: {', '.join(tutorials())}.")
    return shipped("tutorials") / name


@dataclass(frozen=True)
class Tutorial:
    """What a tutorial's `run(tutorial)` works with."""

    source: Path  # the shipped tutorial
    folder: Path  # where it writes
    data_folder: Path | None = None
    coarse: bool = False
    cores: int = 1
    overrides: tuple[tuple[str, Any], ...] = ()  # settings forced on every case, to see what they change
    paper: bool = False

    def data(self, name: str) -> Path:
        """Find a file of the real data, either at its usual path in the data folder or directly in that folder."""
        parts = Path(name).parts
        for skipped in range(len(parts)) if self.data_folder else ():
            if (path := Path(self.data_folder or "", *parts[skipped:])).exists():
                return path.absolute()
        raise InputError(
            f"This tutorial needs real data, and {name} was not found. Name its folder with --data. "
            f"{self.source / 'README.md'} says where the data are published."
        )

    def _located(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._located(item) for item in value]
        if isinstance(value, str) and Path(value).is_relative_to(self.folder) and not Path(value).exists():
            return self.data(Path(value).relative_to(self.folder).as_posix())
        return value

    def settings(self, **overrides: Any) -> dict[str, Any]:
        """The tutorial's case.toml with its files found; an override of None drops a setting."""
        from foamabl.spec.case_file import read_settings

        given = read_settings(self.source / PAPER if self.paper else None, {}) | overrides | dict(self.overrides)
        stored = read_settings(self.source / "case.toml", given, search=[self.folder])
        dropped = {name for name, value in overrides.items() if value is None} - dict(self.overrides).keys()
        return {name: self._located(value) for name, value in stored.items() if name not in dropped}

    def case(self, subfolder: str = "", **overrides: Any) -> "Case":
        from foamabl.case.create import new_case

        return new_case(self.folder / subfolder, force=True, **self.settings(**overrides))


Lesson = Tutorial  # its name in release a2fc696


def run_tutorial(
    name: str,
    folder: PathLike,
    *,
    data: PathLike | None = None,
    coarse: bool = False,
    cores: int = 1,
    force: bool = False,
    paper: bool = False,
    **overrides: Any,
) -> dict[str, float]:
    """Run a tutorial in `folder`, and return its figures. `data` defaults to $FOAMABL_DATA."""
    source, target = tutorial_folder(name), Path(folder).resolve()
    if paper and coarse:
        raise InputError("Give --paper or --coarse, not both.")
    if paper and not (source / PAPER).exists():
        sized = ", ".join(sorted(path.parent.name for path in source.parent.glob(f"*/{PAPER}")))
        raise InputError(f"The tutorial {name} has one size. --paper applies only to {sized}.")
    if target.exists() and not (target.is_dir() and (force or not any(target.iterdir()))):
        raise InputError(f"{folder} exists and is not empty. Choose another folder, or pass --force.")
    data = data or os.environ.get("FOAMABL_DATA")
    tutorial = Tutorial(source, target, Path(data) if data else None, coarse, cores, tuple(overrides.items()), paper)
    is_new = not target.exists()
    target.mkdir(parents=True, exist_ok=True)
    try:
        figures = runpy.run_path(str(source / "tutorial.py"))["run"](tutorial)
    finally:
        if is_new and not any(target.iterdir()):
            target.rmdir()
    if not (target / "README.md").exists():
        shutil.copyfile(source / "README.md", target / "README.md")
    figures = {key: float(value) for key, value in figures.items()}
    write_json(target / FIGURES, figures)
    return figures
