"""One HTML file that needs nothing else. Its template extends templates/report/base.html.j2."""

import base64
import io
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from foamabl import __version__
from foamabl.flow.plots.figures import rendered
from foamabl.shipped import Templates

ENDINGS = (".html", ".htm")
PHONE_WIDTH = 4.3  # inches of a figure whose lettering can be read on a phone


def _address(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def embedded_figure(figure: Figure) -> str:
    """For an img's src."""
    return _address("svg+xml", rendered(figure, "svg", dpi=150, metadata={"Date": None}))


def embedded_pixels(pixels: np.ndarray, *, lossless: bool = False) -> str:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "webp", lossless=lossless, quality=30 if lossless else 92, method=2)
    return _address("webp", buffer.getvalue())


def in_two_widths(draw: Callable[[float], Figure], width: float) -> dict[str, str]:
    """For the `figure` macro: `draw` is given the width in inches, once for desks and paper and once for phones."""
    return {"wide": embedded_figure(draw(width)), "narrow": embedded_figure(draw(PHONE_WIDTH))}


def write_page(path: Path, template: str, **values: Any) -> None:
    """Call it inside whole_file. The base template needs `title` and `subtitle`."""
    written = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
    text = Templates().render(template, version=__version__, written=written, **values)
    path.write_text(text, encoding="utf-8", errors="replace")
