"""Run OpenFOAM's programs on a case folder, whatever its name, and leave none running."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from concurrent.futures import wait as wait_for
from contextlib import suppress
from copy import copy
from pathlib import Path
from threading import Lock
from typing import Any, Self, TypeVar

from foamabl.errors import RunError
from foamabl.solvers.openfoam.engine import driver, mpi
from foamabl.solvers.openfoam.engine.find import find_openfoam
from foamabl.solvers.openfoam.engine.installation import Installation

Result = TypeVar("Result")

# A solver makes and frees dozens of whole fields an iteration. Keeping that memory saves the page faults. A utility or
# a brief run uses its memory too little to repay the wait for huge pages.
_KEEP_MEMORY = "glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=68719476736:glibc.malloc.top_pad=16777216"
MALLOC_TUNING = f"{_KEEP_MEMORY}:glibc.malloc.hugetlb=1"


class ProgramError(RunError):
    """An OpenFOAM program ended badly."""

    def __init__(self, program: str, code: int, tail: Sequence[str], log: Path) -> None:
        lines = [line for line in tail if line.strip()]
        fatal = next((i for i, line in enumerate(lines) if "FOAM FATAL" in line), None)
        crash = next((i for i, line in enumerate(lines) if re.search("printStack|sigFpe|sigSegv", line)), None)
        if fatal is not None:
            words = lines[fatal : fatal + 10]
        else:
            words = lines[-8:] if crash is None else lines[max(0, crash - 5) : crash + 5]
        self.blew_up = fatal is None and any(re.search("sigFpe::|Floating point exception$", line) for line in lines)
        self.blew_up |= fatal is None and code in (-8, 136)
        what = "diverged (floating point exception)" if self.blew_up else f"failed (exit {code})"
        quoted = "\n".join(f"  {line[:200]}" for line in words)
        super().__init__(f"{program} {what}. From {log}:\n{quoted}")


def _scratch_folder() -> Path:
    """A private folder whose path OpenFOAM accepts."""
    plain = re.fullmatch(r"[\w./-]+", tempfile.gettempdir(), re.ASCII)
    return Path(tempfile.mkdtemp(prefix="foamabl-", dir=None if plain else "/tmp"))


class Programs:
    """Runs one program at a time through PyFoam. Use it in a `with` block."""

    def __init__(self, keep_memory: bool = True, installation: Installation | None = None) -> None:
        self._keep_memory = keep_memory
        self.installation = installation or find_openfoam()
        self.seconds = 0.0  # spent in OpenFOAM's programs; a run adds the block solver's
        self.brief = False  # whether the next solver is expected to stop after a few iterations
        self._links: dict[Path, Path] = {}
        self._turn = Lock()  # for the driver, which Beside shares

    def __enter__(self) -> Self:
        self._scratch = _scratch_folder()
        scratch = str(self._scratch)
        defaults = mpi.defaults(self._scratch) | {"TERM": "dumb"}  # or PyFoam complains, under cron and the like
        self._driver = subprocess.Popen(
            [sys.executable, "-P", "-Wignore::SyntaxWarning", driver.__file__, scratch],  # PyFoam has some
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=scratch,
            env=defaults | self.installation.environment | {"PWD": scratch, "TMPDIR": scratch},
            text=True,
            errors="replace",
            bufsize=1,
            process_group=0,  # Ctrl-C goes to us alone, and we stop it in order
        )
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Kill what still runs, and wait until it is gone."""
        assert self._driver.stdin and self._driver.stdout
        with suppress(OSError):
            self._driver.stdin.close()
        self._driver.wait()
        self._driver.stdout.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _link(self, case: Path) -> Path:
        """OpenFOAM stops at a space or a quote in a path, so it only ever sees a link."""
        if case not in self._links:
            self._links[case] = self._scratch / f"case{len(self._links)}"
            self._links[case].symlink_to(case.resolve())
        return self._links[case]

    def run(
        self,
        program: str,
        case: Path,
        *options: str,
        cores: int = 1,
        log: Path | None = None,
        watch: Callable[[str], bool] | None = None,
    ) -> str:
        """Run to the end, or until `watch` returns true for a line of output. Returns the last lines."""
        with self._turn:
            return self._run(program, case, options, cores, log or case / f"log.{program}", watch)

    def stop(self) -> None:
        """Kill the program that is running."""
        assert self._driver.stdin
        self._driver.stdin.write(driver.STOP + "\n")

    def _run(
        self,
        program: str,
        case: Path,
        options: Sequence[str],
        cores: int,
        log: Path,
        watch: Callable[[str], bool] | None,
    ) -> str:
        assert self._driver.stdin and self._driver.stdout
        words = [program, "-case", str(self._link(case)), *options]
        if cores > 1:
            words = [*mpi.launcher(self.installation, cores, mpi.quick_waiting), *words, "-parallel"]
        tail: deque[str] = deque(maxlen=200)
        started, stopped = time.perf_counter(), False
        solves = self._keep_memory and "foam" in program.lower()
        tuning = (_KEEP_MEMORY if self.brief else MALLOC_TUNING) if solves else ""
        variables = {"GLIBC_TUNABLES": self.installation.environment.get("GLIBC_TUNABLES", tuning)}
        self._driver.stdin.write(json.dumps([words, variables]) + "\n")
        with log.open("a", buffering=1, encoding="utf-8") as file:
            for line in self._driver.stdout:
                if line.startswith(driver.END):
                    code = int(line[1:])
                    break
                if not stopped:
                    file.write(line)
                    tail.append(line.rstrip())
                    if watch and (stopped := watch(line)):
                        self.stop()
            else:
                raise RunError(f"{program} was interrupted: the process that ran it ended. See {log}.")
        self.seconds += time.perf_counter() - started
        if code and not stopped:
            raise ProgramError(program, code, tail, log)
        return "\n".join(tail)


class Beside:
    """Runs serial programs in the background if there is a spare core. Otherwise it runs them immediately."""

    def __init__(self, programs: Programs, spare_core: bool) -> None:
        self._main, self._pool = programs, ThreadPoolExecutor(1) if spare_core else None
        self._programs = copy(programs) if spare_core else programs  # whose seconds count only when they are waited for
        self._jobs: list[Future[Any]] = []

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)
        while unfinished := [job for job in self._jobs if not job.done()]:
            with suppress(OSError):
                self._main.stop()
            wait_for(unfinished, timeout=0.1)  # a job may not have started its program yet

    def start(self, job: Callable[[Programs], Result]) -> Callable[[], Result]:
        """Returns a function that waits for the job's result."""
        if self._pool is None:
            result = job(self._programs)
            return lambda: result
        self._jobs.append(future := self._pool.submit(job, self._programs))

        def wait() -> Result:
            started = time.perf_counter()
            try:
                return future.result()
            finally:
                self._main.seconds += time.perf_counter() - started

        return wait
