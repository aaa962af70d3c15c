"""Changes to a case's files. They are gathered first, and then backed up and written together."""

import itertools
import shutil
from pathlib import Path

from foamabl.errors import InputError
from foamabl.files import scratch_folder
from foamabl.solvers.openfoam.dictionary import Dictionary, find_file

BACKUP_FOLDER = "foamabl-backup"


class Changes:
    def __init__(self, case: Path) -> None:
        self.case = case
        self._files: dict[Path, Dictionary] = {}

    def open(self, path: Path, blank: str | None = None) -> Dictionary:
        """Open a file for reading or changing. If it is missing, it starts with the text `blank`."""
        if path not in self._files:
            if found := find_file(path):
                self._files[path] = Dictionary(found)
            elif blank is not None:
                self._files[path] = Dictionary(path, blank)
            else:
                raise InputError(f"{path} is missing. apply-inflow needs a complete case, so add that file.")
        return self._files[path]

    def changed(self) -> list[Dictionary]:
        files = [file for file in self._files.values() if file.text != file.original]
        for file in files:
            if not file.path.parent.resolve().is_relative_to(self.case.resolve()):
                raise InputError(
                    f"{file.path.parent} is a link to {file.path.parent.resolve()}, which other cases may share. "
                    "Replace the link with a copy."
                )
        return files

    def write(self) -> Path | None:
        """Return the backup folder. A new file is backed up as a blank, so restoring the folder undoes it too."""
        if not (files := self.changed()):
            return None
        with scratch_folder(self.case) as scratch:
            for index, file in enumerate(files):
                kept, new = scratch / "backup" / file.path.relative_to(self.case), scratch / str(index)
                kept.parent.mkdir(parents=True, exist_ok=True)
                new.write_bytes(file.packed(file.text))
                if file.path.exists():
                    shutil.copy2(file.path, kept)
                    shutil.copymode(file.path, new)
                else:
                    kept.write_bytes(file.packed(file.original))
            (self.case / BACKUP_FOLDER).mkdir(exist_ok=True)
            folders = (self.case / BACKUP_FOLDER / str(number) for number in itertools.count(1))
            backup = (scratch / "backup").rename(next(folder for folder in folders if not folder.exists()))
            self._replace(files, scratch, backup)
        return backup

    def _replace(self, files: list[Dictionary], scratch: Path, backup: Path) -> None:
        done = []
        try:
            for index, file in enumerate(files):
                (scratch / str(index)).replace(file.path)
                done.append(file.path)
        except BaseException:
            for path in done:
                (backup / path.relative_to(self.case)).replace(path)
            shutil.rmtree(backup, ignore_errors=True)
            raise
