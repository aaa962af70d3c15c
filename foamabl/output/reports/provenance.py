"""The appendix that says where a report's figures came from: versions, input files and settings."""

from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any

from pyproj import CRS

from foamabl.files import checksum
from foamabl.output.documents.blocks import Block, Facts, Heading, Section
from foamabl.output.reports.report_tables import place_in_words
from foamabl.spec.case import Spec
from foamabl.terrain.frame import Frame


def _setting(name: str, value: Any) -> str:
    """A file appears without its folder, because a report is passed on. Its checksum identifies it."""
    if isinstance(value, list):
        return ", ".join(_setting(name, item) for item in value)
    if isinstance(value, bool | float):
        return str(value).lower().removesuffix(".0")
    is_file = isinstance(value, str) and (flag := Spec.flag(name)) and flag.path
    return PurePath(value).name if is_file else str(value)


def provenance_section(
    frame: Frame, record: Mapping[str, Any], files: Iterable[Path], made: Mapping[str, str], more: Iterable[Block] = ()
) -> Section:
    """`record` is that of a case or a study, `files` are further inputs, and `made` says what made it and when."""
    origin = {
        "Centre": place_in_words(*frame.centre),
        "Map coordinates": CRS.from_user_input(frame.crs).name + f" ({frame.crs})" * frame.crs.startswith("EPSG"),
        "True north on the map": f"{frame.true_north:+z.2f}° clockwise",
    }
    origin = (origin if frame.placed else {"Coordinates": "The mesh's own, with no place on the map"}) | dict(made)
    inputs = [(Path(name).name, digest) for name, digest in record.get("inputs", {}).items()]
    inputs += [(file.name, checksum(file)) for file in files if file.is_file()]
    given = record.get("settings", {}).items()
    settings = [(name, _setting(name, value)) for name, value in given if value not in (None, [])]
    blocks: list[Block] = [Facts(list(origin.items()))]
    if inputs:
        blocks += [Heading("Input files, with their SHA-256"), Facts(list(dict.fromkeys(inputs)), code=True)]
    if settings:
        blocks += [Heading("The simulation's settings"), Facts(settings, code=True, columns=2)]
    return Section("provenance", "Provenance", [*blocks, *more], appendix=True)
