"""Chooses the fonts of a PDF. Each letter is set in the first font that has it."""

import itertools
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape

from matplotlib import font_manager, get_data_path
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

from foamabl.notes import Kind, warn

REGULAR, BOLD, CODE = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"  # matplotlib ships them
# The PDF viewer supplies these fonts, so they need not be embedded. Each has its character set.
_OF_THE_VIEWER = {"STSong-Light": "gbk", "HeiseiKakuGo-W5": "shift_jis", "HYGothic-Medium": "euc_kr"}
_MISSING = "\N{REPLACEMENT CHARACTER}"


@cache
def _font(name: str) -> TTFont:
    font = TTFont(name, Path(get_data_path(), "fonts", "ttf", f"{name}.ttf"))
    pdfmetrics.registerFont(font)
    return font


def register() -> None:
    for name in (REGULAR, BOLD, CODE):
        _font(name)


def _needs_shaping(letter: str) -> bool:
    """Scripts that run from right to left, or whose letters join or change places, as in India and South-East Asia."""
    return unicodedata.bidirectional(letter) in ("R", "AL") or 0x0900 <= ord(letter) <= 0x109F


def is_plain(text: str) -> bool:
    """Whether the font of the figures and the PDF can show this text correctly."""
    return all(ord(letter) in _font(REGULAR).face.charToGlyph and not _needs_shaping(letter) for letter in text)


@cache
def _installed(path: str) -> TTFont | None:
    try:
        return TTFont(f"installed-{len(pdfmetrics.getRegisteredFontNames())}-{abs(hash(path))}", path)
    except Exception:  # reportlab reads only TrueType outlines, and fails in many ways on other files
        return None


@cache
def _installed_files() -> list[str]:
    """The system's font files, with the upright ones of normal weight first."""
    files = sorted(font_manager.findSystemFonts())
    return sorted(files, key=lambda path: any(word in path.lower() for word in ("bold", "italic", "oblique", "serif")))


@cache
def _other_font(letter: str) -> str | None:
    for path in _installed_files():
        try:
            has_it = font_manager.get_font(path).get_char_index(ord(letter))
        except (OSError, RuntimeError):
            continue
        if has_it and (font := _installed(path)) and ord(letter) in font.face.charToGlyph:
            pdfmetrics.registerFont(font)
            return str(font.fontName)
    for name, charset in _OF_THE_VIEWER.items():
        if letter.encode(charset, "ignore"):
            pdfmetrics.registerFont(UnicodeCIDFont(name))
            return name
    return None


class Lettering:
    """Sets one document's text, and remembers what could not be set well."""

    def __init__(self) -> None:
        self._doubtful: dict[str, dict[str, None]] = {}

    def _font_of(self, letter: str, font: str) -> tuple[str, str]:
        found = next((name for name in (font, REGULAR) if ord(letter) in _font(name).face.charToGlyph), None)
        found = found or _other_font(letter)
        if found is None:
            doubt = f"No installed font has these letters, which the PDF shows as {_MISSING}"
        elif _needs_shaping(letter):
            doubt = "The PDF sets these letters one by one from left to right, which is wrong for their script"
        elif found in _OF_THE_VIEWER:
            doubt = "Some PDF viewers will not show these letters. Install a TrueType font that has them"
        else:
            return found, letter
        self._doubtful.setdefault(doubt, {})[letter] = None
        return (found, letter) if found else (REGULAR, _MISSING)

    def runs(self, text: str, font: str) -> Iterator[tuple[str, str]]:
        """Split the text into runs of one font, and yield each font with its letters."""
        text = unicodedata.normalize("NFC", text)
        letters = (" " if unicodedata.category(letter) == "Cc" else letter for letter in text)
        for name, run in itertools.groupby((self._font_of(letter, font) for letter in letters), lambda pair: pair[0]):
            yield name, "".join(letter for _, letter in run)

    def markup(self, text: str, font: str) -> str:
        """Markup for a reportlab Paragraph. It escapes < and &, which would be read as tags."""
        runs = self.runs(text, font)
        return "".join(
            escape(run) if name == font else f'<font name="{name}">{escape(run)}</font>' for name, run in runs
        )

    def width(self, text: str, font: str, size: float) -> float:
        return sum(pdfmetrics.stringWidth(run, name, size) for name, run in self.runs(text, font))

    def warn(self) -> None:
        for doubt, letters in self._doubtful.items():
            warn(f"{doubt}: {''.join(letters)[:30]}. The HTML and DOCX reports have no such limit.", Kind.OPERATOR)
