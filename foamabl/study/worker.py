"""The process that makes and solves a sweep's cases, one after the other; sweep.py is its other end.

It reads one task per line and answers each with a line. It stops when its parent's pipe closes, even after kill -9.
"""

import json
import os
import queue
import signal
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from foamabl.case.create import write_case
from foamabl.case.remake import Inputs, stored_profile
from foamabl.case.solve.run import run_case
from foamabl.case.store import folder as case_folder
from foamabl.errors import FoamablError
from foamabl.notes import collected, quietly
from foamabl.study.closure import share_closure
from foamabl.study.study_files import spec_of
from foamabl.study.study_folder import StudyFolder


def _listen(tasks: "queue.Queue[dict[str, int]]") -> None:
    # Not sys.stdin, whose lock Python wants when it shuts down.
    with os.fdopen(os.dup(0), "rb", buffering=0) as pipe:
        for line in pipe:
            tasks.put(json.loads(line))
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


def _stop(*_: object) -> None:
    """Exit by an exception, so that the clean-ups run and stop the solver."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    sys.exit(0)


def _work(study: StudyFolder, index: int, cores: int) -> dict[str, Any]:
    """Make a case and solve it, unless `cores` is 0."""
    sector, fault = study.sectors[index], None
    with quietly(), collected() as caught:
        try:
            if not case_folder.is_case(study.case_path(sector)):
                templates = copy if (copy := study.path / case_folder.TEMPLATES).is_dir() else study.spec.templates
                inputs = Inputs(study.site, study.record.get("farm"), templates, stored_profile(study.record))
                spec = spec_of(study.spec, sector)
                if spec.speed != study.spec.speed:  # a stronger wind needs a taller domain
                    spec = spec.changed(top=study.record["given"]["top"])
                write_case(study.case_path(sector), spec, inputs)
            if cores:
                share_closure(study, [sector])
                run_case(study.case(sector), cores)
        except Exception as error:  # whatever it is, the other sectors go on
            fault = str(error) if isinstance(error, FoamablError | OSError) else f"{type(error).__name__}: {error}"
    return {"fault": fault, "warnings": list(map(asdict, caught))}


def main(path: str) -> None:
    answers = os.dup(1)
    os.dup2(2, 1)
    signal.signal(signal.SIGTERM, _stop)
    tasks: queue.Queue[dict[str, int]] = queue.Queue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    study = StudyFolder(path)
    with suppress(BrokenPipeError), os.fdopen(answers, "w", buffering=1) as pipe:
        while True:
            pipe.write(json.dumps(_work(study, **tasks.get())) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
