"""Numbers as spreadsheets write them: decimal commas, grouped thousands and words for "no value"."""

import math
import re
import unicodedata

import numpy as np

from foamabl.physics.constants import Array
from foamabl.tables.cells import SEPARATOR, Cells

NO_VALUE = frozenset({"", "-", "--", "---", "na", "n/a", "#n/a", "nan", "null", "none"})
_MANY = 4000  # characters, from which arrays are quicker than a loop


def _proof_of(mark: str, other: str) -> re.Pattern[str]:
    """A pattern for cells that are numbers only if `mark` is the decimal mark."""
    mark, other = re.escape(mark), re.escape(other)
    forms = (
        rf"\d*{mark}(?:\d{{1,2}}|\d{{4,}})",
        rf"(?:0|\d{{4,}}){mark}\d+",
        rf"\d{{1,3}}(?:[{other}\s']\d{{3}})+{mark}\d+",
        rf"\d{{1,3}}(?:{other}\d{{3}}){{2,}}",
    )
    return re.compile(rf"\0 *[-+\u2212]?(?:{'|'.join(forms)})(?:[eE][-+]?\d+)? *(?=\0)")


_PROOFS = {".": _proof_of(".", ","), ",": _proof_of(",", ".")}
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?"),
}


def proven_marks(cells: str) -> set[str]:
    """The decimal marks that some cell proves. 1,234 proves neither."""
    padded = f"{SEPARATOR}{cells}{SEPARATOR}"
    return {mark for mark, proof in _PROOFS.items() if proof.search(padded)}


def plain(cell: str, mark: str) -> str:
    """The cell with ASCII digits and signs, a decimal point and no grouping."""
    cell = unicodedata.normalize("NFKC", cell).strip().replace("\u2212", "-").replace("\u2019", "'")
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^-+\d{mark}]", "", cell)
    return cell.replace(",", ".")


def parse_number(cell: str) -> float:
    if "_" in cell or not math.isfinite(number := float(cell)):
        raise ValueError(cell)
    return number


def plain_numbers(cells: str, mark: str) -> Array | None:
    """The quick way for cells that are all bare numbers or empty; else None."""
    if mark == ",":
        if "." in cells:
            return None
        cells = cells.replace(",", ".")
    if "_" in cells:
        return None
    # Cells of 16 digits or more, as programs write them, would be read twice.
    if len(cells) > _MANY and cells.count(SEPARATOR, 0, _MANY) > _MANY / 16:
        numbers, wrong = Cells.split(cells, SEPARATOR).numbers()
        return None if wrong.any() or np.isinf(numbers).any() else numbers
    try:
        numbers = np.array([float(cell) if cell else math.nan for cell in cells.split(SEPARATOR)])
    except ValueError:
        return None
    return None if np.isinf(numbers).any() else numbers


def lettered_numbers(cells: str, mark: str, signs: str) -> Array | None:
    """As plain_numbers, where a cell may end in one of two letters, of which the second means a minus."""
    count = sum(map(cells.count, signs))
    if not count:
        return plain_numbers(cells, mark)
    split = Cells.split(cells, SEPARATOR)
    last = split.codes.take(split.ends - 1)
    numbers = plain_numbers(cells.replace(signs[0], "").replace(signs[1], ""), mark)
    if numbers is None or np.isin(last, list(signs.encode())).sum() != count:
        return None
    return np.where(last == ord(signs[1]), -abs(numbers), numbers)
