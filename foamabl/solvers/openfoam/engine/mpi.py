"""Start an installation's programs on several ranks, with Open MPI or MPICH. Allrun.j2 does the same in shell."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from foamabl.errors import InputError, RunError
from foamabl.solvers.openfoam.engine.installation import Installation
from foamabl.solvers.openfoam.engine.library import native_library

# conda-forge's programs look for their MPI library in the first folder, and the package puts it in the second.
SOUGHT, SHIPPED = "sys-mpich", "mpich-3.3"


def quick_waiting() -> list[Path]:
    """The library that spares MPICH's ranks most of their sleeps. Without a compiler they do without it."""
    with suppress(RunError):
        library = native_library("mpi", "way of waiting for MPI")
        if not re.search(r"[\s:$]", str(library)):  # LD_PRELOAD cannot hold these
            return [library]
    return []


def launcher(installation: Installation, cores: int, preload: Callable[[], list[Path]] = list) -> list[str]:
    """The MPI command that goes before the program's name. `preload` gives further libraries for MPICH's ranks."""
    conda = (installation.programs.parent / "conda-meta").is_dir()  # no other MPI's mpirun can start its ranks
    if not (mpirun := installation.which(str(installation.programs / "mpirun") if conda else "mpirun")):
        raise InputError("Several cores need MPI, and mpirun is not on PATH. Install openmpi-bin, or use --cores 1.")
    words = [mpirun, "-np", str(cores)]
    pstream = installation.libraries / SHIPPED / "libPstream.so"
    misplaced = [] if (installation.libraries / SOUGHT).exists() else [pstream]
    if pstream.exists() and (libraries := misplaced + preload()):
        # For the ranks alone: libPstream would stop any program that is not OpenFOAM's.
        words += ["env", f"LD_PRELOAD={' '.join(map(str, libraries))} {os.environ.get('LD_PRELOAD', '')}".strip()]
    return words


def defaults(scratch: Path) -> dict[str, str]:
    """Settings that the user's own override. Each MPI ignores the other's."""
    settings = {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_hwloc_base_binding_policy": "none",  # or cases side by side would all sit on the first cores
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "OMPI_MCA_mpi_yield_when_idle": "1",  # ranks that spin are twenty times slower on a busy machine
        "MPIR_CVAR_ENABLE_HEAVY_YIELD": "1",  # the same for MPICH, which then sleeps between looks
        "MPIR_CVAR_DEVICE_COLLECTIVES": "none",  # its sums in shared memory would spin all the same
    }
    if int(os.environ.get("SLURM_JOB_NUM_NODES", "1")) == 1:
        # Shared memory needs no network: probing for one takes longer than a coarse solve.
        settings |= {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "^tcp,openib,ofi,uct", "UCX_TLS": "self,sm"}
        settings |= {f"OMPI_MCA_btl_{name}_backing_directory": str(scratch) for name in ("vader", "sm")}
    if os.environ.get("SLURM_JOB_NUM_NODES") == "1":
        settings["HYDRA_LAUNCHER"] = "fork"  # MPICH would ask Slurm for a job step each time
    return settings
