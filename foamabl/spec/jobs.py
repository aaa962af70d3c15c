"""The settings of a sweep, of its jobs on a cluster, and of a download."""

from pathlib import Path

from foamabl.spec.base import Arguments, setting
from foamabl.spec.case import Spec


class SweepSpec(Arguments):
    """The settings in which a study differs from a case."""

    topic = "Wind"

    sectors: int | None = setting(
        None,
        "N",
        "Number of wind directions to solve, evenly spaced from north. Default: 12.",
        "--solved-sectors",
        "--sectors",
    )
    speed: tuple[str, ...] = setting(
        (),
        "M/S...",
        "One or more wind speeds of the inflow, or at --station, such as 8 or 6kn 12kn 24kn. The wind is interpolated "
        "between them. If the flow depends on the speed, sweep tells you which speeds to solve.",
    )
    geostrophic: tuple[str, ...] = setting(
        (), "M/S...", "One or more geostrophic wind speeds of a boundary layer, instead of --speed."
    )
    stability: tuple[str, ...] = setting((), "A..F...", f"{Spec.help('stability')} Give several classes to solve each.")


class JobSpec(Arguments):
    cores: int | None = setting(None, "N", "Number of MPI ranks for each case. Default: 1.", ge=1)
    nodes: int | None = setting(None, "N", "Number of nodes that those ranks are spread over. Default: 1.", ge=1)
    time: str | None = setting(None, "H:MM:SS", "Time limit for each case. Default: the partition's limit.")
    partition: str | None = setting(None, "NAME", "Slurm partition. Default: the cluster's default partition.")
    account: str | None = setting(None, "NAME", "Slurm account to charge. Default: your default account.")
    memory: str | None = setting(None, "SIZE", "Memory on each node, such as 16G. Default: the partition's default.")
    at_once: int | None = setting(None, "N", "Largest number of cases that run at once. Default: no limit.", ge=1)
    sbatch: tuple[str, ...] = setting(
        (), "OPTION", "A further option for sbatch, such as --sbatch=--qos=short. Repeat it for more."
    )
    templates: Path | None = setting(None, "DIR", "A folder that holds your own job script template, study/job.sh.j2.")


class DownloadSpec(Arguments):
    centre: str = setting(..., "LAT,LON", "Centre of the domain, in degrees.")
    size: float = setting(..., "METRES", "Side length of the square domain.")
    download_url: str | None = Spec.reuse("download_url")
