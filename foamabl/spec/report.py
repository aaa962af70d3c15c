"""What the consultant adds to any report: the details on its first page, and text of their own."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from foamabl.spec.base import Settings, setting

_LONGEST = 120


def _as_text(value: Any) -> Any:
    """A whole number is text here. A decimal number is refused, because revision 1.10 would become 1.1."""
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str):
        raise ValueError("it must be text, so put it in quotes")
    return value.strip()


Detail = Annotated[str | None, BeforeValidator(_as_text)]


class CoverSpec(Settings):
    topic = "The report's first page and your own text"

    title: str | None = setting(
        None, "TEXT", "Title of the report. Default: the name of the case or study.", max_length=300
    )
    logo: Path | None = setting(None, "FILE", "A PNG or JPEG picture for the first page.")
    client: Detail = setting(None, "TEXT", "Name of the client.", max_length=_LONGEST)
    project_number: Detail = setting(None, "TEXT", "Your number for the project.", max_length=_LONGEST)
    author: Detail = setting(None, "TEXT", "Who wrote the report.", max_length=_LONGEST)
    checker: Detail = setting(None, "TEXT", "Who checked the report.", max_length=_LONGEST)
    revision: Detail = setting(None, "TEXT", "Revision of the report, such as B.", max_length=_LONGEST)
    text: Path | None = setting(
        None, "FILE", "A Markdown file with your own text. Each heading names a section of the report, or adds one."
    )

    @property
    def details(self) -> dict[str, str]:
        """Those that were given, by their labels on the first page."""
        names = ("client", "project_number", "author", "checker", "revision")
        return {name.replace("_", " ").capitalize(): value for name in names if (value := getattr(self, name))}
