"""Give a case another form of k-epsilon in place."""

import re
from dataclasses import asdict, replace

from foamabl.case.store import folder
from foamabl.case.store.case_folder import CaseFolder
from foamabl.files import locked
from foamabl.notes import Note
from foamabl.solvers.openfoam import render
from foamabl.tables.text import read_text


def change_closure(case: CaseFolder, closure: str, why: Note) -> None:
    """Unlike a remake, this keeps the user's edits and the result.

    The result becomes stale, and the next run starts from it.
    """
    with locked(case.path / folder.OWN):
        folder.finish_change(case.path)
        plan = replace(case.plan, spec=case.spec.changed(turbulence=closure))
        setup, edited, record = plan.setup(), case.edited_files(), case.provenance
        files = {name: content for name, content in render.case_files(setup).items() if name not in edited}
        record = record | {"settings": plan.spec.model_dump(mode="json"), "notes": [*record["notes"], asdict(why)]}
        settings = read_text(case.path / folder.SETTINGS)
        settings = re.sub(rf"(?mi)^(\s*turbulence\s*=\s*.){case.spec.turbulence}", rf"\g<1>{closure}", settings)
        with folder.change(case.path) as staging:
            folder.write_plan(staging, plan, files, record)
            (staging / folder.SETTINGS).write_text(settings, encoding="utf-8")
