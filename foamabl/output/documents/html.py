"""Writes a document as one HTML file that opens offline."""

import base64
from pathlib import Path
from typing import Any

from foamabl.output.documents.blocks import LEADS, Block, Document, Map, Picture
from foamabl.output.documents.page import embedded_figure, write_page


def _drawn(block: Block) -> Any:
    if isinstance(block, Picture):
        narrow = block.draw_for_phone and embedded_figure(block.draw_for_phone())
        return {"wide": embedded_figure(block.draw()), "narrow": narrow}
    return block.on_page() if isinstance(block, Map) else None


def write_html(path: Path, document: Document) -> None:
    """Call it inside whole_file."""
    parts = [("", document.sections[0], document.summary)]
    parts += [(label, section, list(section.blocks)) for label, section in document.numbered]
    write_page(
        path,
        "report/report.html",
        document=document,
        leads=LEADS,
        logo=base64.b64encode(document.logo or b"").decode(),
        sections=[(label, section, [(each, _drawn(each)) for each in blocks]) for label, section, blocks in parts],
    )
