"""Make a case folder. This needs no OpenFOAM."""

import math
import platform
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from foamabl import __version__
from foamabl.case.case import Case
from foamabl.case.plan import les
from foamabl.case.plan.closure import choose_closure, limiter_notes
from foamabl.case.plan.cost import expected_cost
from foamabl.case.plan.inflow import choose_inflow
from foamabl.case.plan.plan import Plan
from foamabl.case.plan.station import check_station
from foamabl.case.remake import CHOSEN, Inputs, Remake, input_files, spare_settings, stored_record
from foamabl.case.store import folder
from foamabl.case.turbines import farm
from foamabl.case.turbines.discs import Turbines
from foamabl.errors import InputError
from foamabl.files import PathLike, checksum, locked, scratch_folder
from foamabl.mesh.advice import advise
from foamabl.mesh.build import build_grid, check_size, with_vertical_defaults
from foamabl.mesh.even import check_even_size, even_grid
from foamabl.mesh.grid import Grid
from foamabl.notes import Kind, Note, announce, log, warn
from foamabl.shipped import shipped
from foamabl.solvers.column.approach import approach_to
from foamabl.solvers.openfoam import versions
from foamabl.solvers.openfoam.engine.find import NotFoundError, find_openfoam
from foamabl.spec.case import Spec
from foamabl.spec.keywords import CaseSettings
from foamabl.spec.signature import takes_settings
from foamabl.terrain.fetch import thin_layer_note
from foamabl.terrain.prepare import prepare_site, resolve
from foamabl.terrain.site import Site

USUAL_VEER = 20.0  # degrees


def _check_target(path: Path, force: bool) -> None:
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file. Name a folder for the case.")
    if path.exists() and any(path.iterdir()) and not force:
        raise InputError(
            f"{path} exists and is not empty. Choose another name, or pass --force to write the case there."
        )


def _with_openfoam(spec: Spec) -> tuple[Spec, list[Note]]:
    wanted, notes = spec.openfoam, []
    if wanted is None:
        try:
            wanted = find_openfoam().version
        except NotFoundError:
            wanted = versions.DEFAULT
            notes.append(
                Note(f"No OpenFOAM was found, so the case is written for {wanted}. --openfoam chooses another.")
            )
    dialect = versions.dialect(wanted)
    if not dialect.tested:
        notes.append(Note(dialect.caveat))
    return spec.changed(openfoam=dialect.name), notes


def _with_les_engine(spec: Spec) -> Spec:
    if spec.openfoam and versions.dialect(spec.openfoam).name != les.OPENFOAM:
        raise InputError(f"A large-eddy simulation needs OpenFOAM {les.OPENFOAM}. Leave out --openfoam.")
    return spec.changed(openfoam=les.OPENFOAM)


def _copy_templates(source: Path, target: Path) -> list[str]:
    """Copy the user's overrides. Each may lie at its full place, or loose under its own name, with or without .j2."""
    if not source.is_dir():
        raise InputError(f"--templates {source}: there is no such folder.")
    ours = shipped("templates")
    known = [path.relative_to(ours) for part in ("case", "sources") for path in (ours / part).rglob("*.j2")]
    files = sorted(path for path in source.rglob("*") if path.is_file() and not path.name.startswith("."))
    used = []
    for file in files:
        name = file.relative_to(source)
        place = next((k for k in known if k.stem == file.name.removesuffix(".j2")), None)
        used += [place.stem] if place else []
        (target / (place or name)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target / (place or name))
    if not used:
        names = ", ".join(sorted(k.name for k in known if k.parts[0] == "case"))
        raise InputError(f"--templates {source} overrides nothing. The templates are: {names}.")
    return used


def _north_notes(spec: Spec, site: Site) -> list[Note]:
    offset = site.frame.grid_north - site.frame.true_north
    text = f"Directions count from {spec.north} north; grid north lies {offset:+.1f} degrees from true."
    return [Note(text)] if abs(offset) > 0.05 else []


def _plan(spec: Spec, site: Site, templates: Path, kept_farm: dict[str, Any] | None) -> tuple[Plan, list[Note]]:
    spec, site, farm_state, farm_notes = farm.prepare(spec, site, kept_farm)
    spec, closure_notes = choose_closure(with_vertical_defaults(spec, site), site)
    bearing, even_inflow = spec.direction + site.frame.bearing_of_north(spec.north), spec.inflow_z0 is not None

    def grid_for(turn: float) -> tuple[Grid, list[Note]]:
        grid, notes = build_grid(spec, site, bearing - turn)
        return farm.refine(farm_state, site, grid), notes

    # The domain lies along the wind near the ground, from which a geostrophic wind is veered.
    grid, grid_notes = grid_for(math.copysign(USUAL_VEER, site.frame.centre[0]) if spec.geostrophic else 0)
    spec, inflow, inflow_notes = choose_inflow(spec, site, grid)
    if spec.geostrophic:
        grid, grid_notes = grid_for(float(inflow.above_floor().veer(grid.levels[-1])))
    if spec.water_temperature is not None and not site.water.any():
        raise InputError("--water-temperature has no effect: the site has no water. Give a land cover that shows it.")
    nx, ny, nz = grid.shape
    mesh = (
        f"The domain is {site.size:g} m wide and {grid.levels[-1]:g} m high: {nx} x {ny} x {nz} cells, "
        f"{spec.resolution:.3g} m wide in the {grid.core:g} m core, the first {grid.levels[1]:.2g} m thick. "
        f"Across the outer {grid.buffer:g} m the ground is smoothed."
    )
    notes = [*site.notes, *farm_notes, Note(mesh), *grid_notes, *closure_notes, *inflow_notes]
    notes += _north_notes(spec, site)
    notes += [*check_station(spec, site, grid), *advise(grid, site, spec.rotates), *farm.advise(farm_state, site, grid)]
    if site.water.any() and (thin := thin_layer_note(site, grid.axes.bearing, *grid.columns(), float(grid.levels[1]))):
        notes.append(thin)
    plan = Plan(
        spec, site, grid, inflow, farm_state, templates, None if even_inflow else approach_to(grid, site, inflow)
    )
    return plan, [*notes, *limiter_notes(plan.column.closure)]


def _plan_les(spec: Spec, site: Site, templates: Path, kept_farm: dict[str, Any] | None) -> tuple[Plan, list[Note]]:
    spec, site, farm_state, farm_notes = farm.prepare(spec, site, kept_farm)
    least_top = farm.TOP_OVER_TIP * Turbines.from_state(farm_state).rotors.highest_tip if farm_state else 0.0
    bearing = spec.direction + site.frame.bearing_of_north(spec.north)
    spec, grid, grid_notes = even_grid(spec, site, bearing, least_top)
    spec, inflow, inflow_notes = choose_inflow(les.choose_sides(spec, grid), site, grid)
    plan, les_notes = les.prepare(Plan(spec, site, grid, inflow, farm_state, templates))
    notes = [*site.notes, *farm_notes, *les_notes, *grid_notes, *_north_notes(spec, site)]
    notes += advise(grid, site, even=True)
    if not spec.periodic:
        notes += [*inflow_notes, *farm.advise(farm_state, site, grid)]
    return plan, notes


def _write(staging: Path, spec: Spec, site: Site, inputs: Inputs) -> tuple[Plan, list[Note]]:
    spec, version_notes = _with_openfoam(_with_les_engine(spec) if spec.les else spec)
    plan, notes = (_plan_les if spec.les else _plan)(spec, site, staging / folder.TEMPLATES, inputs.farm)
    notes += version_notes
    if inputs.templates:
        used = _copy_templates(inputs.templates, plan.templates)
        notes.append(Note(f"Your templates were used for: {', '.join(used)}."))
    provenance = {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"foamabl": __version__, "python": platform.python_version(), "openfoam": spec.openfoam},
        "inputs": {str(path): checksum(path) for path in input_files(spec) if path.is_file()},
        "chosen": [name for name in CHOSEN if getattr(spec, name) is None],
        "notes": [asdict(note) for note in notes],
        "files": {name: checksum(staging / name) for name in folder.files_in(staging, folder.TEMPLATES)},
    }
    folder.write_case(staging, plan, provenance)
    return plan, notes


@contextmanager
def staged(target: Path, record: str, move_in: Callable[[Path], None]) -> Iterator[Path]:
    """Yield a folder to fill, which then becomes `target`. If that exists, `move_in` does it, under the lock."""
    nearest = next(place for place in (target, *target.parents) if place.is_dir())
    with scratch_folder(nearest) as scratch:
        yield (staging := scratch / "new")
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            staging.rename(target)
            return
        taken = sorted(entry.name for entry in staging.iterdir() if (target / entry.name).exists())
        if taken and not (target / record).is_file():
            raise InputError(f"{target} holds {', '.join(taken)}, which foamabl did not write for it. Choose another.")
        (target / folder.OWN).mkdir(exist_ok=True)
        with locked(target / folder.OWN):
            move_in(staging)


def _move_in(path: Path, config: PathLike | None, staging: Path) -> None:
    if folder.is_case(path):
        spare_settings(path / folder.SETTINGS, config, lambda: Case(path).changed_settings())
        replaced = [name for name in folder.files_in(staging) if not name.startswith((folder.OWN, folder.SETTINGS))]
        folder.remove_written(path, stored_record(path), replaced)
    folder.move_into(staging, path)


def read_site(spec: Spec, known: Site | None = None) -> tuple[Spec, Site]:
    """The settings with the site's filled in, and the site. A mesh that is too large is refused before any reading."""
    if spec.les and spec.core and spec.core != spec.size:
        warn("--core is ignored: a large-eddy simulation has cells of --resolution throughout.", Kind.OPERATOR)
    if known is None:
        spec = resolve(spec)
        assert spec.size
        (check_even_size if spec.les else check_size)(spec, spec.size)
    site = known or prepare_site(spec)
    core, resolution = spec.core_and_resolution(site.size)
    return spec.changed(size=site.size, core=core, resolution=resolution, centre=spec.centre or site.frame.centre), site


def write_case(target: Path, spec: Spec, inputs: Inputs, config: PathLike | None = None) -> Case:
    """Write a case in place of any that is there."""
    with staged(target, folder.PROVENANCE, partial(_move_in, target, config)) as staging:
        plan, notes = _write(staging, *read_site(spec, inputs.site), inputs)
    announce(notes)
    if plan.spec.les:
        from foamabl.case.plan.les_notes import cost_in_words

        log.info(cost_in_words(plan))
    else:
        log.info(expected_cost(plan))
    return Case(target)


@takes_settings()
def new_case(
    path: PathLike,
    *,
    config: PathLike | None = None,
    force: bool = False,
    site: Site | None = None,
    **settings: Unpack[CaseSettings],
) -> Case:
    """Write an OpenFOAM case for one wind. This needs no OpenFOAM, and nothing is written if any input is refused.

    It needs `dem`, a surface (`landcover` or `z0`), `speed` and `direction`, as keywords or in `config`.

    Parameters
    ----------
    path
        The folder to write.
    config
        A case.toml. Its keys are the keywords below, which override it.
    force
        Replace what foamabl wrote there before. Your own edits are set aside.
    site
        The `site` of another case or study, to use in place of reading the rasters.

    Examples
    --------
    >>> case = foamabl.new_case("knoll", dem="dem.tif", z0=0.03, speed="12kn", direction="WSW", resolution=200)
    >>> case.spec.direction
    247.5
    """
    target = Path(path).resolve()
    remake = Remake(target, config, settings)
    spec = Spec.parse(remake.settings)
    _check_target(target, force)
    inputs = remake.inputs(spec)
    return write_case(target, spec, inputs._replace(site=site or inputs.site), config)
