"""Writes a template as one self-contained HTML file, with its pictures embedded."""

import base64
import io
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from foamabl import __version__
from foamabl.flow.plots.figures import rendered
from foamabl.shipped import Templates


def _address(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def embedded_figure(figure: Figure) -> str:
    """The figure as a data address, for the src of an img."""
    return _address("svg+xml", rendered(figure, "svg", dpi=150, metadata={"Date": None}))


def embedded_pixels(pixels: np.ndarray, *, lossless: bool = False) -> str:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "webp", lossless=lossless, quality=30 if lossless else 92, method=2)
    return _address("webp", buffer.getvalue())


def write_page(path: Path, template: str, **values: Any) -> None:
    """Call it inside whole_file. The template also gets `version`, and the time as `written`."""
    written = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
    text = Templates().render(template, version=__version__, written=written, **values)
    path.write_text(text, encoding="utf-8", errors="replace")
