"""What a land cover's codes mean: the published tables, and a user's own."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import log
from foamabl.physics.constants import WATER_Z0
from foamabl.spec.site import TALLEST_CANOPY, Z0_RANGE

ROUGHEST_WATER = 0.0005  # m; if only its z0 is known, a surface this smooth or smoother is water


@dataclass(frozen=True)
class Surface:
    """One class. A z0 or displacement of None follows from the height by the forest rule."""

    z0: float | None
    water: bool = False
    forest: bool = False
    height: float = 0.0  # of the trees, if known
    displacement: float | None = None


Legend = Mapping[int, Surface]
WATER = Surface(WATER_Z0, water=True)


def _land(z0_by_code: Mapping[int, float]) -> dict[int, Surface]:
    return {code: Surface(z0) for code, z0 in z0_by_code.items()}


def _forest(z0: float | None, height: float = 0.0) -> Surface:
    return Surface(z0, forest=True, height=height)


# WorldCover and CORINE: DTU's figures, from windkit 2.2.0.
WORLDCOVER = _land({20: 0.3, 30: 0.03, 40: 0.1, 50: 0.5, 60: 0.005, 70: 0.003, 90: 0.1, 100: 0.01}) | {
    10: _forest(1.5),
    80: WATER,
    95: _forest(0.7),
}
_CORINE = (
    _land({111: 1.0, 112: 0.8, 121: 0.7, 122: 0.1, 123: 0.5, 124: 0.01, 131: 0.3, 132: 0.3, 133: 0.3, 141: 0.8})
    | _land({142: 0.2, 211: 0.05, 212: 0.03, 213: 0.03, 221: 0.3, 222: 0.4, 223: 0.4, 231: 0.03, 241: 0.1, 242: 0.15})
    | _land({243: 0.2, 244: 0.5, 321: 0.03, 322: 0.05, 323: 0.07, 324: 0.4, 331: 0.003, 332: 0.05, 333: 0.03})
    | _land({334: 0.2, 335: 0.005, 411: 0.05, 412: 0.03, 421: 0.02, 422: 0.005})
    | {311: _forest(1.0), 312: _forest(1.2), 313: _forest(1.1)}
    | dict.fromkeys((423, 511, 512, 521, 522, 523), WATER)
)
# CORINE's rasters number the three-digit codes from 1 to 44.
CORINE = _CORINE | {rank: _CORINE[code] for rank, code in enumerate(sorted(_CORINE), 1)}
# WRF's VEGPARM.TBL, section NLCD40: the summer z0, and the canopy top.
NLCD = (
    _land({12: 0.001, 21: 0.5, 22: 0.7, 23: 1.5, 24: 2.0, 31: 0.01, 51: 0.04, 52: 0.05, 71: 0.12, 72: 0.2})
    | _land({73: 0.01, 74: 0.01, 81: 0.15, 82: 0.1, 95: 0.2})
    | {11: WATER, 41: _forest(0.5, 20), 42: _forest(0.5, 17), 43: _forest(0.5, 18), 90: _forest(0.4, 20)}
)
# Krueger et al.'s three surfaces, on WorldCover's codes.
WANNSEE = _land(dict.fromkeys(WORLDCOVER, 0.4)) | {10: _forest(None, 14), 80: WATER}

# From the fewest codes to the most, so that the first to fit is the likeliest.
PUBLISHED = {"worldcover": WORLDCOVER, "nlcd": NLCD, "corine": CORINE}
LEGENDS = PUBLISHED | {"wannsee": WANNSEE}
NO_DATA_CODES = {"corine": (0, 48, 128, 255, 999), "nlcd": (0, 127, 250, 255)}


def no_data_codes(name: str) -> tuple[int, ...]:
    """Codes that stand for a gap, unless the legend lists them."""
    return NO_DATA_CODES.get(name, (0,))


def fitting(codes: Collection[float]) -> list[str]:
    """The published legends that have all these codes, likeliest first."""
    return [name for name, legend in PUBLISHED.items() if set(codes) <= {*legend, *no_data_codes(name)}]


def listed(codes: Collection[float]) -> str:
    return ", ".join(f"{code:g}" for code in sorted(codes)[:12]) + (", ..." if len(codes) > 12 else "")


def load_legend(name: str) -> Legend:
    if name in LEGENDS:
        return LEGENDS[name]
    if not Path(name).is_file():
        raise InputError(f"The legend {name} is neither a file nor one of {', '.join(LEGENDS)}. Check --legend.")
    return _read_legend(Path(name))


def _read_legend(path: Path) -> Legend:
    from foamabl.tables.header import key
    from foamabl.tables.reader import read_table
    from foamabl.tables.units import LENGTH_UNITS

    code_names = ("code", "value", "id", "gridcode", "class")
    table = read_table(path, expect=(*code_names, "z0"))

    def optional(*names: str) -> list[float | None]:
        """A column of lengths, in metres."""
        if not table.has(*names):
            # A unit that the reader does not know hides the column's name.
            if near := [name for name in table.names if key(name).startswith(key(names[0]))]:
                raise InputError(f"{path}: the column {near[0]} is not understood. Name it {names[0]}, in metres.")
            return [None] * len(table)
        if (heading := table.heading(*names)).unit not in LENGTH_UNITS:
            raise InputError(f"{path}: the column {heading.name} has no known unit. Give m, cm, mm or ft.")
        return [None if np.isnan(value) else float(value) for value in table.lengths(*names)]

    def ticked(name: str) -> list[bool | None]:
        cells = [str(cell).strip().lower() for cell in table.text(name)] if table.has(name) else [""] * len(table)
        yes, no = ("1", "1.0", "1,0", "yes", "y", "true", "x"), ("0", "0.0", "0,0", "no", "n", "false")
        if odd := set(cells) - {"", *yes, *no}:
            raise InputError(f"{path}: the column {name} holds {min(odd)!r}. Write yes or no.")
        return [cell in yes if cell else None for cell in cells]

    legend: dict[int, Surface] = {}
    for code, z0, height, displacement, water, forest in zip(
        table.numbers(*code_names),
        optional("z0", "roughness", "roughness_length"),
        optional("canopy_height", "height", "tree_height", "h"),
        optional("displacement", "displacement_height", "d"),
        ticked("water"),
        ticked("forest"),
        strict=True,
    ):
        if not abs(code) < 2**32 or code % 1:
            raise InputError(
                f"{path}: a row has the code {code:g}. Every code must be a whole number that fits in 32 bits."
            )
        if water is None:
            water = z0 is not None and z0 <= ROUGHEST_WATER
        if water and not z0:
            z0 = WATER_Z0  # WAsP marks water with 0
        if z0 is None and not height:
            raise InputError(f"{path}: code {code:g} has no z0. Give it a z0 or a canopy_height, in metres.")
        if z0 is not None and not Z0_RANGE[0] <= z0 <= Z0_RANGE[1]:
            raise InputError(f"{path}: code {code:g} has z0 = {z0:g} m. Give metres, from 0 to {Z0_RANGE[1]:g}.")
        if not all(0 <= (length or 0) <= TALLEST_CANOPY for length in (height, displacement)):
            raise InputError(
                f"{path}: code {code:g} has a height outside the range from 0 to {TALLEST_CANOPY:g} m. Give metres."
            )
        forest = bool(height or displacement) if forest is None else forest
        surface = Surface(z0, water, forest, height or 0.0, displacement or (None if height else 0.0))
        if legend.setdefault(int(code), surface) != surface:
            raise InputError(f"{path} gives code {code:g} twice, with different values. Keep one row.")
    if not legend:
        raise InputError(f"{path} has no rows. Give a code and a z0 for each class.")
    log.info(table.columns_taken())
    return legend
