"""A layout of turbines, on the site's map."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from foamabl.errors import FoamablWarning, InputError
from foamabl.flow.points import map_coordinates
from foamabl.mesh.rotors import Rotors
from foamabl.notes import Kind, Note, announce, collected, warn
from foamabl.physics.constants import Array
from foamabl.spec.farm import FarmSpec
from foamabl.tables import places
from foamabl.tables.curve_table import MODE
from foamabl.tables.heading import Heading
from foamabl.tables.performance import Performance, Turbine
from foamabl.tables.place_files import read_place_table
from foamabl.tables.reader import Table
from foamabl.terrain.frame import Frame

HUB_HEIGHT: tuple[str, ...] = (*places.HUB_HEIGHT, "height_agl", "h")
# A Shapefile cuts its names to ten letters.
DIAMETER = (
    *("diameter", "rotor_diameter", "rotor", "rd", "t_rd", "rotor_diam", "rotor_dia", "rotordiame", "rotor_d"),
    *("diam", "dia", "d_rotor", "turbine_diameter", "rotordurchmesser", "d"),
)
TYPE = ("type", "turbine_type", "model", "power_curve", "curve", "turbine_model", "t_model", "wtg_type", "turbine_ty")
LARGEST = 500.0  # m
MOST_TURBINES = 5000
SAME_SIZE = 0.02  # by which a layout's diameter may differ from its turbine file's, as both are rounded
RATINGS = (30.0, 1500.0)  # W per m2 of rotor; real turbines have about 150 to 600
_LAYERS = r"turbin|layout|wtg|\bwea\b"
_OF_THE_STATE = r"status|\b(?:active|exist\w*|operat\w*|decommiss\w*|curtail\w*|(?:en|dis)abled|(?:in|ex)clude\w*)\b"
_OF_THE_TYPE = r"\b(?:typ|type|model|rated|rating|cap|capacity(?! factor)|nennleistung)\b"
_MEND = (
    "Every row counts as a turbine that runs. Its size and curve come from the columns hub_height, diameter, type "
    "and mode. Only energy and suitability take several types or modes."
)
_UNKNOWN = -9999  # as registers write it


@contextmanager
def held_back() -> Iterator[list[Note]]:
    """Gather the readers' warnings unprinted, for a caller that keeps them among its notes and prints those."""
    with warnings.catch_warnings(action="ignore", category=FoamablWarning), collected() as notes:
        yield notes


def _names(table: Table) -> list[str]:
    """From the first column that tells the turbines apart: a column site or name may hold the farm's name."""
    known = list(dict.fromkeys(table.heading(name).name for name in places.NAME if table.has(name)))
    others = [heading.name for heading in table.unused() if table.names.count(heading.name) == 1]
    others = [name for name in others if any(map(str.isalpha, table.first_cell(name))) and len(table) > 1]
    columns = {name: table.text(name).tolist() for name in (*known, *others)}
    filled = {name: list(filter(None, cells)) for name, cells in columns.items()}
    distinct = [name for name, cells in filled.items() if len(set(cells)) == len(cells) > len(table) / 2]
    taken = next(iter(distinct + known), None)
    for name in columns.keys() - {taken}:
        table.set_aside(name)
    return [cell or str(row) for row, cell in enumerate(columns[taken] if taken else [""] * len(table), 1)]


def _unused(table: Table) -> list[Heading]:
    """Columns that may hold a size which the layout lacks, or that set some turbines apart from the others."""
    lacking = [r"\bmode\b"] + [f"{places.LIKE_A_HEIGHT}|^z$"] * (not table.has(*HUB_HEIGHT))
    lacking += [r"diam|rotor|radius"] * (not table.has(*DIAMETER))
    has_types = table.has(*TYPE) and table.heading(*TYPE) not in table.unused()
    apart = table.unused(_OF_THE_STATE if has_types else f"{_OF_THE_STATE}|{_OF_THE_TYPE}")
    return [*table.unused("|".join(lacking)), *(each for each in apart if not table.few_values(each, most=1))]


class Layout:
    """The turbines of a file. Their sizes come last, as those may depend on their types."""

    def __init__(self, path: Path, frame: Frame, crs: str | None = None) -> None:
        self.path = path
        self.table = table = read_place_table(path, (*places.PLACE_COLUMNS, *HUB_HEIGHT, *DIAMETER), _LAYERS)
        if len(table) > MOST_TURBINES:
            raise InputError(
                f"{path} has {len(table):,} turbines; the limit is {MOST_TURBINES:,}. Keep those near the site."
            )
        self.x, self.y = map_coordinates(places.read_positions(table, crs), frame, "--layout-crs")
        table.refuse(~np.isfinite(self.x + self.y), "the turbine lies off the site's map. Correct its coordinates.")
        self.names: list[str] = []

    def words(self, aliases: tuple[str, ...]) -> list[str]:
        return self.table.text(*aliases).tolist() if self.table.has(*aliases) else [""] * len(self.table)

    def modes(self, turbines: Sequence[Turbine], asked: str | None) -> list[str | None]:
        """Each turbine's operating mode, from the column mode or else `asked`. None means the main or only mode."""
        if not any(len(turbine.modes) > 1 for turbine in turbines):
            return [None] * len(turbines)
        types = self.words(TYPE) if any(turbine.is_library for turbine in turbines) else [""] * len(turbines)
        return [
            turbine.mode_named(name)
            if len(turbine.modes) > 1 and (name := own or asked or kind * turbine.is_library)
            else None
            for turbine, own, kind in zip(turbines, self.words(MODE), types, strict=True)
        ]

    def _size(self, names: tuple[str, ...], given: float | None, flag: str, stated: Array) -> tuple[Array, np.ndarray]:
        """A size from the layout, else the flag, else the turbine's file.

        Also returns which values come from that file.
        """
        table = self.table
        values = places.lengths_above_ground(table, names)
        values[values == _UNKNOWN] = np.nan
        if given and np.isfinite(values).all() and (values != given).any():
            warn(f"{self.path.name} has a column {table.heading(*names).name}, so {flag} is not used.", Kind.OPERATOR)
        values = np.where(np.isnan(values), given or np.nan, values)
        from_curve = np.isnan(values)
        values = np.where(from_curve, stated, values)
        table.refuse(np.isnan(values), f"the turbine has no {names[0]}. Give {flag}, or a column {names[0]}.")
        table.refuse((values <= 0) | (values > LARGEST), f"{names[0]} must be between 0 and {LARGEST:g} m.")
        return values, from_curve

    def _hub_heights(self, given: float | None, stated: Array) -> Array:
        table, names = self.table, HUB_HEIGHT
        if not given and not table.has(*names) and table.has(*places.HEIGHT):
            names += places.HEIGHT
            text = f"{self.path.name}: the column {table.heading(*names).name} is taken as the hub height. If it is "
            warn(text + "the height of the ground or of the blade tip, add a column hub_height.", Kind.TURBINES)
        hub, from_curve = self._size(names, given, "--hub-height", stated)
        if from_curve.any():
            heights = " and ".join(f"{height:g}" for height in np.unique(hub[from_curve]))
            text = (
                f"{self.path.name} gives no hub height for {from_curve.sum()} of its turbines. They get the "
                f"{heights} m that the turbine's file suggests. If the towers differ, give --hub-height."
            )
            announce([Kind.ASSUMED.note(text, summary=f"The hub height is assumed to be {heights} m.")])
        return hub

    def _check_rotors(self, diameter: Array, stated: Array, curves: Sequence[Performance]) -> None:
        for index in np.flatnonzero(abs(diameter / stated - 1) > SAME_SIZE)[:1]:
            text = (
                f"{self.path.name}: {self.names[index]!r} has a rotor of {diameter[index]:g} m, but its power curve is "
                f"for one of {stated[index]:g} m. The {diameter[index]:g} m are used. Check that it is the right curve."
            )
            announce([Kind.TURBINES.note(text, summary="The power curve is for a rotor of another size.")])
        rating = np.array([curve.power.max() for curve in curves]) / (np.pi / 4 * diameter[: len(curves)] ** 2)
        for index in np.flatnonzero((rating < RATINGS[0]) | (rating > RATINGS[1]))[:1]:
            text = (
                f"{self.path.name}: {self.names[index]!r} has {curves[index].power.max() / 1e3:,.4g} kW on a rotor of "
                f"{diameter[index]:g} m, which no real turbine has. Check the diameter, and the curve's unit of power."
            )
            announce([Kind.TURBINES.note(text, severe=True, summary="The turbine's power does not fit its rotor.")])

    def rotors(self, spec: FarmSpec, curves: Sequence[Performance] = ()) -> Rotors:
        """The rotors. `curves` has each turbine's curve, if known. This also reads `names` from the unused columns."""
        table, x, y = self.table, self.x, self.y
        sizes = [(curve.hub_height, curve.diameter) for curve in curves] or [(None, None)] * len(table)
        stated_hub, stated_diameter = np.array(sizes, dtype=float).T
        hub = self._hub_heights(spec.hub_height, stated_hub)
        diameter, _ = self._size(DIAMETER, spec.rotor_diameter, "--rotor-diameter", stated_diameter)
        table.refuse(
            hub <= diameter / 2, "the rotor reaches the ground: the hub height must be above half the diameter."
        )
        self.names = names = _names(table)
        announce(table.column_notes(_unused(table), _MEND))
        self._check_rotors(diameter, stated_diameter, curves)
        for later in range(1, len(names)):
            gaps = np.hypot(x[:later] - x[later], y[:later] - y[later])
            least = (diameter[:later] + diameter[later]) / 2
            if gaps[other := int(np.argmin(gaps - least))] < least[other]:
                raise InputError(
                    f"{self.path}: the rotors of {names[other]!r} and {names[later]!r} overlap. They stand "
                    f"{gaps[other]:.0f} m apart, and need at least {least[other]:g} m. Correct the coordinates, or "
                    "remove one of the turbines."
                )
        return Rotors(x, y, hub, diameter)


def read_layout(path: Path, frame: Frame, spec: FarmSpec, curve: Performance | None = None) -> tuple[list[str], Rotors]:
    """The turbines' names and rotors. Sizes that the layout lacks come from the settings, or else from the `curve`."""
    layout = Layout(path, frame, spec.layout_crs)
    rotors = layout.rotors(spec, [curve] * len(layout.table) if curve else ())
    return layout.names, rotors
