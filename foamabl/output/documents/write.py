"""Writes a document in the format that the file's ending names."""

from importlib import import_module
from pathlib import Path

from foamabl.output.documents.blocks import Document

_FORMATS = {".html": "html", ".htm": "html", ".pdf": "pdf", ".docx": "docx"}
ENDINGS = tuple(_FORMATS)


def write_document(path: Path, document: Document) -> None:
    """Call it inside whole_file. Only the library of the chosen format is imported."""
    name = _FORMATS[path.suffix.lower()]
    getattr(import_module(f"foamabl.output.documents.{name}"), f"write_{name}")(path, document)
