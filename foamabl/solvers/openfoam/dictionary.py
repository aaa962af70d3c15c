"""Read an OpenFOAM file and change single entries of it. Every other byte stays as it was.

The text is held as Latin-1, which maps bytes to characters one to one, so binary lists and any encoding pass through.
"""

import gzip
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamabl import limits
from foamabl.errors import InputError
from foamabl.solvers.openfoam.lists import as_text

_COMMENT = r"//[^\n]*|/\*.*?\*/"
_STRING = r'"(?:[^"\\]|\\.)*"'
_FLAGS = re.DOTALL | re.ASCII
_GAP = re.compile(rf"(?:[\s;]+|\xef\xbb\xbf|{_COMMENT})*+", _FLAGS)
_KEY = re.compile(rf'{_STRING}|\$\{{[^\s;]*\}}|(?:[^\s{{}};"/]|/(?![/*]))+', _FLAGS)
_DIRECTIVE_TAIL = re.compile(rf"\s*{_STRING}|[^\n{{}}]*", _FLAGS)
_MARK = re.compile(rf"(?=[/\"#L;{{}}])(?:{_COMMENT}|{_STRING}|#\{{.*?#\}}|List<(\w+)>\s*(\d+)\s*\(|[;{{}}])", _FLAGS)
_LIST_START = re.compile(r"(\d*)\s*([({])", _FLAGS)
_COMPONENTS = {"scalar": 1, "vector": 3, "sphericalTensor": 1, "symmTensor": 6, "tensor": 9}
_DEEPEST_INCLUDE = 8

Value = str | Mapping[str, str]


@dataclass(frozen=True)
class Entry:
    key: str
    start: int
    value: int  # where its value starts: the brace, for a sub-dictionary
    end: int


def find_file(path: Path) -> Path | None:
    """The file that OpenFOAM reads under that name."""
    names = (path.name + ending for ending in ("", ".gz", ".orig", ".orig.gz"))
    return next((file for file in map(path.with_name, names) if file.is_file()), None)


def _read(path: Path) -> str:
    if path.suffix != ".gz":
        return path.read_bytes().decode("latin-1")
    try:
        with gzip.open(path) as file:
            parts, size = [], 0
            while part := file.read(1 << 24):
                parts.append(part.decode("latin-1"))
                if (size := size + len(part)) > limits.MAX_UNPACKED_BYTES:
                    raise InputError(f"{path} unpacks to over {limits.MAX_UNPACKED_BYTES:,} bytes. Unpack it first.")
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be unpacked ({error}). Restore it.") from error
    return "".join(parts)


class Dictionary:
    def __init__(self, path: Path, text: str | None = None) -> None:
        """If `text` is given, the file need not exist."""
        self.path = path
        self.text = self.original = _read(path) if text is None else text
        self.binary, self._label, self._scalar = False, np.dtype("<i4"), np.dtype("<f8")
        self.header: dict[str, str] = {}
        self.body = 0
        if (first := _KEY.match(self.text, self.skip(0))) and first[0] == "FoamFile":
            header = next(self.entries())
            self.body = header.end
            self.header = {entry.key: self.words(entry) for entry in self.entries(header.value + 1)}
        architecture = self.header.get("arch", "")
        order = ">" if "MSB" in architecture else "<"
        self.binary = self.header.get("format") == "binary"
        self._label = np.dtype(order + ("i8" if "label=64" in architecture else "i4"))
        self._scalar = np.dtype(order + ("f4" if "scalar=32" in architecture else "f8"))

    def fault(self, place: int, cause: str) -> InputError:
        line = self.text.count("\n", 0, place) + 1
        return InputError(f"{self.path}, line {line}: {cause}. Correct the file, or write it again with OpenFOAM.")

    def packed(self, text: str) -> bytes:
        """`text` as this file is stored."""
        content = text.encode("latin-1")
        return gzip.compress(content, compresslevel=6) if self.path.suffix == ".gz" else content

    def skip(self, place: int) -> int:
        """The next position after any spaces and comments."""
        gap = _GAP.match(self.text, place)
        return gap.end() if gap else place

    def _end(self, place: int) -> int:
        """The end of the value or sub-dictionary that starts there."""
        start, depth, block = place, 0, self.text.startswith("{", place)
        while mark := _MARK.search(self.text, place):
            place = mark.end()
            if mark[1] and self.binary:
                size = (
                    self._label.itemsize if mark[1] == "label" else self._scalar.itemsize * _COMPONENTS.get(mark[1], 0)
                )
                place += size * int(mark[2])
            elif mark[1] and mark[1] in _COMPONENTS:
                place = max(place, self.text.find(";", place)) if int(mark[2]) > 1000 else place
            depth += (mark[0] == "{") - (mark[0] == "}")
            if depth < 0:
                return mark.start()
            if depth == 0 and mark[0] == ("}" if block else ";"):
                return place
        raise self.fault(start, "this entry is never closed")

    def entries(self, place: int = 0) -> Iterator[Entry]:
        """From `place` to the bracket that closes the dictionary or list around it."""
        outermost = place == 0
        while (start := self.skip(place)) < len(self.text) and self.text[start] not in "})":
            key = _KEY.match(self.text, start)
            if not key:
                raise self.fault(start, "a keyword is missing")
            value = key.end() if self.text.startswith(";", key.end()) else self.skip(key.end())
            if key[0].startswith("#") and (tail := _DIRECTIVE_TAIL.match(self.text, key.end())):
                value, place = key.end(), tail.end()
                if self.text.startswith("{", self.skip(place)):
                    place = self._end(self.skip(place))
            else:
                place = self._end(value)
            yield Entry(key[0], start, value, place)
        if outermost and start < len(self.text):
            raise self.fault(start, "this bracket closes nothing")

    def words(self, entry: Entry) -> str:
        """An entry's value, without comments."""
        value = self.text[entry.value : entry.end]
        return re.sub(rf"({_STRING})|{_COMMENT}", lambda m: m[1] or " ", value, flags=_FLAGS).strip().rstrip("; \t\r\n")

    def _included(self, entry: Entry) -> "Dictionary | None":
        if entry.key not in ("#include", "#includeIfPresent", "#sinclude"):
            return None
        name = self.words(entry).strip('"').encode("latin-1").decode(errors="surrogateescape")
        name = re.sub(r"^<(system|constant)>", r"../\1", re.sub(r"^(\$FOAM_CASE|\$\{FOAM_CASE\}|<case>)", "..", name))
        found = find_file(self.path.parent / name) if Path(name).name else None
        return Dictionary(found) if found else None

    def _with_includes(self, place: int, depth: int = 0) -> Iterator[tuple["Dictionary", Entry]]:
        for entry in self.entries(place):
            yield self, entry
            if depth < _DEEPEST_INCLUDE and (included := self._included(entry)):
                yield from included._with_includes(included.body, depth + 1)

    @property
    def banner_version(self) -> str | None:
        """The version of OpenFOAM in the comment at the top."""
        return banner[1] if (banner := re.search(r"Version: +(\S+)", self.text[:1000])) else None

    def get(self, *keys: str) -> str | None:
        """A value, also from an included file or through a top-level $macro. As in OpenFOAM, the last one counts."""
        found: list[tuple[Dictionary, Entry]] = []
        scopes = [(self, 0)]
        for key in keys:
            found = [pair for file, at in scopes for pair in file._with_includes(at) if pair[1].key.strip('"') == key]
            scopes = [(file, entry.value + 1) for file, entry in found if file.text[entry.value] == "{"]
        value = found[-1][0].words(found[-1][1]) if found else None
        if value and (macro := re.fullmatch(r"\$\{?[:/!]?(\w+)\}?", value)) and len(keys) > 1:
            return self.get(macro[1]) or value
        return value

    def _final(self, place: int, key: str) -> Entry | None:
        """The entry of that name, if nothing after it can override it."""
        final = None
        for entry in self.entries(place):
            if entry.key.strip('"') == key:
                final = entry
            elif final and entry.key.startswith(("#endif", "#else", "#remove", "#codeStream")):
                final = None
            elif final and (included := self._included(entry)):
                final = None if included.get(key) is not None else final
        return final

    def _append(self, place: int, depth: int, text: str) -> None:
        """After the last entry of the dictionary that starts at `place`, and after a comment on that entry's line."""
        end = max((entry.end for entry in self.entries(place)), default=place)
        remark = re.compile(r"[ \t;]*(//[^\r\n]*)?").match(self.text, end)
        end = remark.end() if remark else end
        gap = "\n\n" if text.endswith("}") else "\n"
        self.text = f"{self.text[:end]}{gap}{'    ' * depth}{text}{self.text[end:]}"

    def set(self, keys: Sequence[str], value: Value) -> None:
        """Replace an entry where it stands, or add it last, where it overrides patterns, groups and includes."""
        place = 0
        for depth, key in enumerate(keys[:-1]):
            parent = self._final(place, key)
            if parent is None or self.text[parent.value] != "{":
                # OpenFOAM merges this with any sub-dictionary of the same name.
                self._append(place, depth, _entry_text(key, {}, depth))
                parent = list(self.entries(place))[-1]
            place = parent.value + 1
        key, depth = keys[-1], len(keys) - 1
        entry = self._final(place, key)
        copied = re.compile(rf"\$[\w{{:./!]*?(?<!\w){re.escape(key)}(?!\w)")
        if entry is None or (not isinstance(value, str) and copied.search(self.text, entry.end)):
            self._append(place, depth, _entry_text(key, value, depth))
        elif isinstance(value, str):
            self.text = f"{self.text[: entry.value]}{value};{self.text[entry.end :]}"
        else:
            self.text = self.text[: entry.start] + _entry_text(key, value, depth) + self.text[entry.end :]

    def add(self, place: int, text: str) -> None:
        """Add whole entries to the dictionary that starts at `place`."""
        self._append(place, 0, text)

    def remove(self, entries: Sequence[Entry]) -> None:
        for entry in reversed(entries):
            self.text = self.text[: entry.start].rstrip("\n") + self.text[entry.end :]

    def list_start(self, place: int) -> re.Match[str]:
        """The length and the opening bracket of the list that comes next."""
        start = _LIST_START.match(self.text, self.skip(place))
        if not start:
            raise self.fault(place, "a list is missing")
        return start

    def numbers(self, place: int, *, labels: bool, width: int = 1) -> tuple[np.ndarray, int]:
        """The flattened list that comes next, and the place after it. In text, inner lists keep their lengths."""
        start, kind = self.list_start(place), self._label if labels else self._scalar
        count, first = int(start[1] or 0) * width, start.end()
        try:
            if self.binary:
                end = first + count * kind.itemsize
                values = np.frombuffer(self.text[first:end].encode("latin-1"), kind, count)
                return values.astype(kind.newbyteorder("=") if labels else float), end + 1
            if start[2] == "{":
                end = self.text.index("}", first)
                return np.full(count, int(self.text[first:end])), end + 1
            ends = (self.text.find(mark, first) for mark in "/;")
            end = self.text.rindex(")", first, min((at for at in ends if at >= 0), default=len(self.text)))
            values = np.fromstring(self.text[first:end].replace("(", " ").replace(")", " "), kind.kind + "8", sep=" ")
        except ValueError:
            raise self.fault(first, "this list is cut short or holds something other than numbers") from None
        if len(values) < count:
            raise self.fault(first, "this list is cut short")
        return values, end + 1

    def list_text(self, values: np.ndarray) -> str:
        """Labels, or a field's scalars or vectors, in this file's format."""
        labels = values.dtype.kind == "i"
        if not (labels or self.binary):
            return as_text(values)
        kind = "List<label>" if labels else f"nonuniform List<{'vector' if values.ndim == 2 else 'scalar'}>"
        if not self.binary:
            return f"{kind} {len(values)}\n(\n{''.join(f'{label}{chr(10)}' for label in values.tolist())})"
        data = values.astype(self._label if labels else self._scalar).tobytes().decode("latin-1")
        return f"{kind} {len(values)}\n({data})" if data else f"{kind} 0"


def _entry_text(key: str, value: Value, depth: int) -> str:
    if isinstance(value, str):
        return f"{key:<15} {value};"
    indent = "    " * depth
    lines = "".join(f"{indent}    {name:<15} {text};\n" for name, text in value.items())
    return f"{key}\n{indent}{{\n{lines}{indent}}}"
