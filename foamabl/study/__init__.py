"""Many winds over one site: the study's folder, its sweep, Slurm, and the wind between the solved cases."""

from pathlib import Path

from foamabl.files import PathLike

STUDY_FILE = "study.toml"


def is_study(path: PathLike) -> bool:
    return (Path(path) / STUDY_FILE).is_file()
