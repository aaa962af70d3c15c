"""Further fields that are kept with a result."""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from foamabl.files import whole_file
from foamabl.flow.flow import Scalar
from foamabl.notes import Note


def save_scalars(path: Path, scalars: Mapping[str, Scalar]) -> None:
    labels = {name: [s.units, s.description, s.logarithmic] for name, s in scalars.items()}
    notes = {name: list(map(asdict, scalar.notes)) for name, scalar in scalars.items()}
    with whole_file(path, force=True) as scratch:
        values = (scalar.values for scalar in scalars.values())
        np.savez(scratch, *values, labels=json.dumps(labels), notes=json.dumps(notes))


def load_scalars(path: Path) -> dict[str, Scalar]:
    if not path.exists():
        return {}
    with np.load(path) as stored:
        labels = json.loads(str(stored["labels"]))
        notes = json.loads(str(stored["notes"])) if "notes" in stored else {}
        return {
            name: replace(Scalar(stored[f"arr_{i}"], *label), notes=tuple(map(Note.from_stored, notes.get(name, ()))))
            for i, (name, label) in enumerate(labels.items())
        }
