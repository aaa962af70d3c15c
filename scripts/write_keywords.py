"""Write foamabl/spec/keywords.py from `Spec`. Run it after adding a setting: python scripts/write_keywords.py"""

from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BeforeValidator

from foamabl.spec.case import Spec

TARGET = Path(__file__).parents[1] / "foamabl/spec/keywords.py"
OF_ONE_CASE = ("speed", "geostrophic", "direction", "stability")
HEAD = '''"""The settings as typed keywords. scripts/write_keywords.py writes this file from `Spec`."""

from collections.abc import Sequence
from typing import TypedDict

from foamabl.files import PathLike
'''


def _types(annotation: Any) -> list[str]:
    """What a user may pass for a value of that type. A choice is any text, as its case does not matter."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return [name for part in parts if part is not NoneType for name in _types(part)]
    if origin is Annotated:
        return _types(parts[0]) + ["str"] * any(isinstance(part, BeforeValidator) for part in parts)
    if origin is Literal:
        return [type(parts[0]).__name__]
    if origin is tuple:
        item = _types(parts[0])[0]
        return [item] * (parts[-1] is ...) + [f"Sequence[{item}]"]
    return ["PathLike" if annotation is Path else annotation.__name__]


def _line(name: str) -> str:
    field, flag = Spec.model_fields[name], Spec.flag(name)
    types = _types(Annotated[field.annotation, None, *field.metadata])
    types += ["int"] * any(getattr(item, "coerce_numbers_to_str", False) for item in field.metadata)
    types += ["int"] * bool(flag and flag.metavar == "CRS")
    if flag and flag.path:
        types = ["PathLike" if each == "str" else each for each in types]
    return f"    {name}: {' | '.join(dict.fromkeys(types))} | None\n"


def keywords() -> str:
    shared = "".join(_line(name) for name in Spec.model_fields if name not in OF_ONE_CASE)
    own = "".join(map(_line, OF_ONE_CASE))
    return (
        f"{HEAD}\n\nclass StudySettings(TypedDict, total=False):\n{shared}"
        f"\n\nclass CaseSettings(StudySettings, total=False):\n{own}"
    )


if __name__ == "__main__":
    TARGET.write_text(keywords(), encoding="utf-8")
