"""Adds what the consultant gives to a report: the title, the logo, the project's details and their own text."""

import io
from dataclasses import replace
from pathlib import Path

from PIL import Image, ImageOps

from foamabl.errors import InputError
from foamabl.output.documents.blocks import Document
from foamabl.output.reports.own_text import read_own_text, with_own_text
from foamabl.spec.report import CoverSpec

_LOGO_PIXELS = (900, 400)


def _logo(path: Path) -> bytes:
    content = io.BytesIO()
    try:
        with Image.open(path, formats=("PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP")) as image:
            upright = ImageOps.exif_transpose(image).convert("RGBA")
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such logo.") from None
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(f"{path} cannot be read as a logo. Save it as a PNG or JPEG file.") from None
    upright.thumbnail(_LOGO_PIXELS)
    upright.save(content, "png")
    return content.getvalue()


class Cover:
    """Make it before the slow work, so that a file that cannot be read is refused at once."""

    def __init__(self, spec: CoverSpec) -> None:
        self._spec = spec
        self._logo = _logo(spec.logo) if spec.logo else None
        self._text = read_own_text(spec.text) if spec.text else []

    def added_to(self, document: Document) -> Document:
        title, sections = self._spec.title or document.title, with_own_text(document.sections, self._text)
        return replace(document, title=title, sections=sections, logo=self._logo, details=self._spec.details)
