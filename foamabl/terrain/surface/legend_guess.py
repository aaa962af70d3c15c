"""Guesses which published legend a land cover uses, if the user names none."""

import re

from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.terrain.read.mosaic import Mosaic
from foamabl.terrain.surface import legends

LAST_RANK = 44  # CORINE's highest class number. Almost any map has codes below it, so they prove nothing.
PRODUCT_WORDS = {"worldcover": r"world[ _-]?cover", "nlcd": r"nlcd", "corine": r"corine|(?<![a-z])clc"}
OWN_TABLE = "give --legend a table with the columns code and z0"


def _reading(name: str, codes: list[float]) -> str:
    """What the legend makes of the codes, for the user to check."""
    legend = legends.PUBLISHED[name]
    water = [code for code in codes if legend[int(code)].water]
    forest = [code for code in codes if legend[int(code)].forest]
    return f"water: {legends.listed(water) or 'none'}; forest: {legends.listed(forest) or 'none'}"


def guess(files: Mosaic, codes: Array) -> tuple[str, list[Note]]:
    """The legend, with a warning unless both the files' names and their codes identify it."""
    names = legends.fitting(codes)
    its_codes = f"{files.name}: its codes ({legends.listed(codes)})"
    if not names:
        raise InputError(
            f"{its_codes} fit no built-in legend. To say what they mean, {OWN_TABLE}. "
            "Give a raster of roughness lengths to --z0."
        )
    told = [name for name in names if all(re.search(PRODUCT_WORDS[name], raster.about) for raster in files.rasters)]
    name = (told or names)[0]
    classes = [code for code in codes.tolist() if code in legends.PUBLISHED[name]]
    ranks = name == "corine" and min(classes, default=0) <= LAST_RANK
    if told and not ranks:
        return name, []
    if not told and (ranks or max(classes, default=0) <= LAST_RANK):
        raise InputError(
            f"{its_codes} fit {' and '.join(names)}, but many other maps have them too. If it is "
            f"{'that product' if len(names) == 1 else 'one of those'}, say so: --legend {name}. If not, {OWN_TABLE}."
        )
    text = f"{its_codes} are guessed to be {name}'s ({_reading(name, classes)})."
    return name, [Kind.GROUND.note(f"{text} If they are, give --legend {name}; if not, {OWN_TABLE}.")]
