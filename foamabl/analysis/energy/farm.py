"""The turbines of an assessment, with their types, and those of its neighbours."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.energy.air import Air, hub_air
from foamabl.case.turbines.layout import TYPE, Layout, held_back
from foamabl.errors import InputError
from foamabl.mesh.rotors import Rotors
from foamabl.notes import Kind, Note, warn
from foamabl.physics.constants import AIR_DENSITY, Array
from foamabl.spec.energy import EnergySpec
from foamabl.spec.farm import FarmSpec
from foamabl.study.response import distance_from_centre, real_radius
from foamabl.study.study_folder import StudyFolder
from foamabl.tables.heading import key
from foamabl.tables.names import first_few, without_endings
from foamabl.tables.turbines import Curve, Turbine, curve_of, read_turbine

FAR_WAKE = 2.0  # diameters, from which on a wake may have the shape that the models give it
OPEN_SEA = 0.95  # of the site is water
_MOST_NAMED = 8


def _last_with_power(curve: Curve) -> float:
    return float(curve.speed[curve.power > 0][-1])


@dataclass(frozen=True, eq=False)
class TurbineType:
    path: Path
    curve: Curve  # in standard air
    cut_out: float  # m/s, in any air
    turbine: Turbine | None = None  # all the modes of its file
    mode: str | None = None  # if one was chosen

    @property
    def name(self) -> str:
        return without_endings(self.path.name) + (f" ({self.mode})" if self.mode else "")

    @property
    def rated_power(self) -> float:
        return float(self.curve.power.max())

    def _as_in_standard_air(self, speed: ArrayLike, density: float) -> Array:
        """IEC 61400-12-1, for pitch-regulated turbines. The turbine still stops at the real cut-out speed."""
        speed, last = np.asarray(speed, dtype=float), _last_with_power(self.curve)
        scaled = np.minimum(speed * (density / AIR_DENSITY) ** (1 / 3), last)
        return np.where(speed <= self.cut_out + 1e-9, scaled, speed * last / self.cut_out)

    def power(self, speed: ArrayLike, density: float) -> Array:
        return self.curve.power_at(self._as_in_standard_air(speed, density))

    def ct(self, speed: ArrayLike, density: float) -> Array:
        assert self.curve.ct is not None
        return np.interp(self._as_in_standard_air(speed, density), self.curve.speed, self.curve.ct, left=0, right=0)


def turbine_type(turbine: Turbine, density: float, mode: str | None = None) -> TurbineType:
    """A curve for other air has been stretched to standard air, and its cut-out speed with it."""
    curve, stated = curve_of(turbine, density, mode), turbine.table(density, mode).air_density
    return TurbineType(turbine.path, curve, _last_with_power(curve) * (AIR_DENSITY / stated) ** (1 / 3), turbine, mode)


@dataclass(frozen=True, eq=False)
class Farm:
    """The first `own` turbines are the farm's. The others only cast wakes."""

    names: list[str]
    rotors: Rotors
    types: list[TurbineType]  # of each turbine
    air: Air
    own: int
    notes: tuple[Note, ...]

    def __len__(self) -> int:
        return len(self.names)

    def named(self, which: np.ndarray) -> str:
        return listed(repr(self.names[index]) for index in np.flatnonzero(which))


def listed(names: Iterable[str]) -> str:
    return first_few(names, _MOST_NAMED)


def _turbines_in(layout: Layout, turbines: list[Turbine]) -> list[Turbine]:
    """A layout's column `type` names each turbine's curve: by its file, or by the turbine's name in that file."""
    table, words = layout.table, layout.words(TYPE)
    models = {key(each.model): turbine for turbine in turbines for each in turbine.tables if each.model}
    counts = Counter(name for turbine in turbines for name in {key(each.model) for each in turbine.tables})
    by_name = {name: turbine for name, turbine in models.items() if counts[name] == 1}
    by_name |= {key(name): each for each in turbines for name in (each.path.stem, each.path.name)}
    if len(turbines) == 1 and len({key(word) for word in words} - {""}) <= 1:
        if other := next((word for word in words if word and key(word) not in by_name), None):
            text = f"{layout.path.name} calls its turbines {other!r}. They are all given the only curve"
            warn(f"{text}, {turbines[0].path.name}.", Kind.TURBINES)
        return turbines * len(table)
    known = ", ".join(each.path.stem for each in turbines)
    if not table.has(*TYPE):
        raise InputError(f"{layout.path} does not say which turbine has which curve. Add a column type, with {known}.")
    if unknown := [word for word in words if key(word) not in by_name]:
        table.refuse(
            np.array(words) == unknown[0],
            f"there is no curve for the type {unknown[0]!r}. A type is the name of a --power-curve file: {known}.",
        )
    return [by_name[key(word)] for word in words]


def _check_places(study: StudyFolder, farm: Farm, spec: EnergySpec) -> list[Note]:
    site, rotors, own = study.site, farm.rotors, np.arange(len(farm)) < farm.own
    half = study.spec.core_and_resolution(site.size)[0] / 2
    off_centre = np.maximum(abs(rotors.x - site.frame.origin[0]), abs(rotors.y - site.frame.origin[1]))
    distance = distance_from_centre(study, rotors.x, rotors.y)
    beyond = distance > real_radius(study)
    if (outside := own & ((off_centre > half) | beyond)).any():
        raise InputError(
            f"{spec.turbines}: these turbines stand outside the study's core, which is {2 * half:,.0f} m wide: "
            f"{farm.named(outside)}. The farthest is {distance[outside].max():,.0f} m from the centre. Correct the "
            "coordinates, or make a study with a larger --core and --size. Turbines that only cast wakes belong in "
            "--neighbours."
        )
    notes = []
    if (wet := own & (site.at(site.water, rotors.x, rotors.y) > 0.5)).any() and not spec.offshore:
        if site.water.mean() < OPEN_SEA:
            raise InputError(
                f"{spec.turbines}: these turbines stand on water: {farm.named(wet)}. Correct the coordinates, or add "
                "--offshore if that is intended."
            )
        notes.append(Note(f"The site is open water, so these turbines are taken as offshore: {farm.named(wet)}."))
    if (corner := own & (distance > half)).any():
        text = (
            "The fine core of the mesh turns with the wind, so in some directions these turbines stand in coarser "
            f"cells: {farm.named(corner)}. A --core of {2 * distance[own].max():,.0f} m would always hold them."
        )
        notes.append(Kind.TURBINES.note(text))
    if beyond.any():
        text = f"These neighbours stand beyond the study's real terrain: {farm.named(beyond)}."
        notes.append(Kind.TURBINES.note(f"{text} They are given the wind at its edge."))
    return notes


def _crowding(farm: Farm) -> list[Note]:
    rotors, own = farm.rotors, slice(farm.own)
    away = np.hypot(rotors.x[own, None] - rotors.x, rotors.y[own, None] - rotors.y) / rotors.diameter
    close = np.where(away > 0, away, np.inf).min(axis=1) < FAR_WAKE
    text = f"These turbines stand within {FAR_WAKE:g} diameters of another: {farm.named(close)}."
    return [Kind.TURBINES.note(f"{text} Wake models do not hold that close.")] if close.any() else []


def _refuse_overlaps(farm: Farm, spec: EnergySpec) -> None:
    """Between the two layouts: each has been checked in itself."""
    rotors, own, others = farm.rotors, slice(farm.own), slice(farm.own, None)
    gaps = np.hypot(rotors.x[own, None] - rotors.x[others], rotors.y[own, None] - rotors.y[others])
    for first, second in np.argwhere(gaps < (rotors.diameter[own, None] + rotors.diameter[others]) / 2)[:1]:
        raise InputError(
            f"{spec.neighbours}: the rotor of {farm.names[farm.own + second]!r} overlaps that of "
            f"{farm.names[first]!r} in {spec.turbines}. Correct the coordinates, or remove one of them."
        )


def _from_files(climate: Climate, spec: EnergySpec) -> Farm:
    paths = dict.fromkeys(spec.power_curve)
    if len({key(path.stem) for path in paths}) < len(paths):
        raise InputError("Two --power-curve files have the same name, so a layout cannot tell them apart. Rename one.")
    turbines = [read_turbine(path) for path in paths]
    if spec.turbine_mode and all(len(turbine.modes) == 1 for turbine in turbines):
        turbines[0].mode_named(spec.turbine_mode)  # refuses a mode that it does not have
    sizes = FarmSpec.model_construct(**spec.model_dump(include={"hub_height", "rotor_diameter"}))
    layouts = [Layout(path, climate.frame, spec.layout_crs) for path in (spec.turbines, spec.neighbours) if path]
    kinds: list[tuple[Turbine, str | None]] = []
    parts = []
    for layout in layouts:
        of_each = _turbines_in(layout, turbines)
        chosen = list(zip(of_each, layout.modes(of_each, spec.turbine_mode), strict=True))
        curves = {(turbine, mode): turbine.table(mode=mode) for turbine, mode in set(chosen)}
        parts.append(layout.rotors(sizes, [curves[kind] for kind in chosen]))
        kinds += chosen
    rotors = Rotors(*np.hstack([[part.x, part.y, part.hub_height, part.diameter] for part in parts]))
    air, own = hub_air(climate, rotors, spec.air_density), len(layouts[0].names)
    types = {kind: turbine_type(kind[0], float(air.density[:own].mean()), kind[1]) for kind in dict.fromkeys(kinds)}
    for spare in (turbine for turbine in turbines if all(turbine is not used for used, _ in types)):
        warn(f"No turbine in the layout uses the curve {spare.path.name}.", Kind.TURBINES)
    return Farm([name for layout in layouts for name in layout.names], rotors, [types[k] for k in kinds], air, own, ())


def read_farm(climate: Climate, spec: EnergySpec) -> Farm:
    """Its notes, which hold the readers' warnings, are not yet announced."""
    with held_back() as of_files:
        farm = _from_files(climate, spec)
    _refuse_overlaps(farm, spec)
    air = farm.air
    notes = [*dict.fromkeys(of_files), *_check_places(climate.study, farm, spec), *_crowding(farm), *air.notes]
    if len(set(farm.names[: farm.own])) < farm.own:
        notes.append(
            Kind.TURBINES.note(
                f"{spec.turbines}: several turbines have the same name. They are listed in the file's order."
            )
        )
    notes.append(Note(f"The air's density is {air.density[: farm.own].mean():.3f} kg/m3, {air.source}: {air.basis}."))
    return replace(farm, notes=tuple(notes))


def require_thrust(curves: Iterable[TurbineType], why: str) -> None:
    for each in curves:
        if each.curve.ct is None or not each.curve.ct.any():
            mode = f" in the mode {each.mode!r}" if each.mode else ""
            raise InputError(f"{each.path} has no thrust coefficient{mode}, which {why}. Add a column ct.")
