"""Write a wind profile, the rough wall, the matching constants and the sources into a case that was made elsewhere."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamabl.case.existing import layers
from foamabl.case.existing.changes import Changes
from foamabl.case.existing.gradient import cache_gradient
from foamabl.case.existing.ground import Vector
from foamabl.case.existing.layers import Terms, Zones
from foamabl.case.existing.layout import Layout
from foamabl.case.existing.placement import Placement, place
from foamabl.case.existing.polymesh import PolyMesh
from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.notes import Kind, Note, announce
from foamabl.physics.constants import CMU, KAPPA
from foamabl.physics.standard_atmosphere import STANDARD_TEMPERATURE
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.physics.terms.closures import CLOSURES, Closure
from foamabl.shipped import Templates
from foamabl.solvers.column.balance import Column
from foamabl.solvers.column.balance import balance as balanced_column
from foamabl.solvers.openfoam import versions
from foamabl.solvers.openfoam.dictionary import Dictionary, find_file
from foamabl.spec.profile import describe, wind_profile

_WALL_FUNCTIONS = {"k": "kqRWallFunction", "epsilon": "epsilonWallFunction", "omega": "omegaWallFunction"}
_WALL_CONSTANTS = {"kappa": KAPPA, "Cmu": CMU}
_SOURCE_FILES = ("constant/fvOptions", "system/fvOptions")  # in the order in which OpenFOAM looks


@dataclass(frozen=True)
class AppliedInflow:
    inflow: SurfaceLayer
    changed: tuple[Path, ...]  # in a dry run, the files that would change
    backup: Path | None
    notes: tuple[Note, ...]


def apply_inflow(
    case: PathLike,
    patch: str | Sequence[str],
    *,
    speed: float | str,
    z0: float,
    direction: float | str | None = None,
    toward: Vector | None = None,
    up: Vector | None = None,
    ground: str | Sequence[str] = (),
    balance: bool | None = None,
    openfoam: str | None = None,
    dry_run: bool = False,
    height: float = 10.0,
    stability: str | None = None,
    obukhov_length: float | None = None,
    obukhov_formula: str = "tno",
    displacement: float = 0.0,
    temperature: float | str = STANDARD_TEMPERATURE,
) -> AppliedInflow:
    """Write a wind profile into a meshed OpenFOAM case that was made elsewhere.

    Parameters
    ----------
    patch
        Where the wind is fixed: names or groups.
    speed, z0, height, stability, obukhov_length, obukhov_formula, displacement, temperature
        As for `wind_profile`: m/s, metres and kelvin.
    direction, toward
        Where the wind comes from in degrees, or the vector that it blows along. Default: straight into the patches.
    up, ground
        The upward vector and the rough walls. Default: found from the mesh.
    balance
        Add the sources that keep the profile. Default: in stratified air.
    openfoam
        The version to write for, as "v2412". Default: the installed one.
    dry_run
        Change nothing.

    Examples
    --------
    >>> foamabl.apply_inflow("myCase", ["inlet", "top"], speed=10, z0=0.1, height=20).changed  # doctest: +SKIP
    """
    inflow = wind_profile(
        speed,
        z0,
        height=height,
        stability=stability,
        obukhov_length=obukhov_length,
        obukhov_formula=obukhov_formula,
        displacement=displacement,
        temperature=temperature,
    )
    patches, grounds = ([names] if isinstance(names, str) else list(names) for names in (patch, ground))
    if not patches:
        raise InputError("Name the patch that the wind comes in through, with --patch.")
    layout = Layout(Path(case))
    edit = _Edit(layout, layout.dialect(openfoam), place(layout, patches, grounds, up, direction, toward), inflow)
    edit.make(not inflow.neutral if balance is None else balance)
    changed = tuple(file.path for file in edit.changes.changed())
    notes = (Note(f"Profile: {describe(inflow)}."), *edit.placement.notes, *layout.notes, *edit.notes)
    announce(notes)
    return AppliedInflow(inflow, changed, None if dry_run else edit.changes.write(), notes)


class _Edit:
    def __init__(self, layout: Layout, dialect: versions.Dialect, placement: Placement, inflow: SurfaceLayer) -> None:
        self.layout, self.dialect, self.placement = layout, dialect, placement
        self.inflow = inflow.above_floor()
        self.case = layout.case
        self.meshes = [*layout.meshes, *layout.copies]
        self.changes = Changes(self.case)
        self.templates = Templates()
        self.notes: list[Note] = []

    def _warn(self, text: str) -> None:
        self.notes.append(Kind.INFLOW.note(text))

    def _field(self, mesh: PolyMesh, name: str) -> Dictionary:
        return self.changes.open(self.layout.fields[mesh.home] / name)

    def _has_field(self, name: str) -> bool:
        return bool(find_file(self.layout.fields[self.meshes[0].home] / name))

    def _first_of(self, *names: str) -> Path:
        return self.case / next((name for name in names if find_file(self.case / name)), names[0])

    def _blank(self, name: str, kind: str = "dictionary", body: str = "") -> str:
        return self.templates.render("existing_case/blank", name=name, kind=kind, body=body)

    def make(self, with_sources: bool) -> None:
        turbulence = self.changes.open(
            self._first_of(f"constant/{self.dialect.turbulence_file}", "constant/turbulenceProperties")
        )
        closure = self._closure(turbulence)
        seconds = [
            name for name in ("epsilon", "omega") if self._has_field(name) or (closure and closure.second == name)
        ]
        if not seconds:
            raise InputError(f"{self.case} has neither epsilon nor omega. apply-inflow needs a two-equation RAS model.")
        zones: list[Zones] = [{} for _ in self.meshes]
        terms: Terms = {}
        column = None
        if with_sources:
            column, terms, zones = self._balance(closure)
            closure = column.closure
        elif not self.inflow.neutral:
            self._warn(
                "Without sources a stratified profile drifts toward neutral, by 10 % and more within kilometres."
            )
        for mesh in self.meshes:
            self._inlets(mesh, seconds, column)
            self._rough_ground(mesh, seconds)
        self._check_boundaries()
        self._write_sources(terms, zones)
        if closure:
            coefficients = f"{closure.model}Coeffs"
            # OpenFOAM reads them from RAS itself unless there is a sub-dictionary, which would hide the user's others.
            loose = turbulence.get("RAS", coefficients) is None and any(
                turbulence.get("RAS", key) for key in (*closure.coefficients, "C3", "b1", "c1", "F3")
            )
            for key, value in closure.coefficients.items():
                turbulence.set(("RAS", key) if loose else ("RAS", coefficients, key), f"{value:.9g}")
        for key, text in self.dialect.ras_extras.items():
            turbulence.set(("RAS", key), text)
        self._libraries()
        self.notes += cache_gradient(self.changes)
        if not self.dialect.tested:
            self.notes.append(Note(self.dialect.caveat))

    def _closure(self, turbulence: Dictionary) -> Closure | None:
        if (kind := turbulence.get("simulationType")) != "RAS":
            raise InputError(
                f"{turbulence.path}: simulationType is {kind}. apply-inflow needs a two-equation RAS model."
            )
        model = turbulence.get("RAS", "model") or turbulence.get("RAS", "RASModel")
        closure = next((closure for closure in CLOSURES.values() if closure.model == model), None)
        if closure is None:
            self._warn(f"foamabl has no constants for {model}, so they stay as they are and the profile may drift.")
        return closure

    def _inlets(self, mesh: PolyMesh, seconds: list[str], column: Column | None) -> None:
        """With sources the inlets get the fitted column, as only that is in balance with them."""
        for patch in self.placement.inlets:
            z = self.placement.face_heights(mesh.faces([patch]))
            values = {"U": self.inflow.speed(z)} | {name: getattr(self.inflow, name)(z) for name in ("k", *seconds)}
            if column:
                values |= {name: column.at(name, z) for name in values if name in column.values}
            values["U"] = values["U"][:, None] * self.placement.flow
            for name, field in values.items():
                file = self._field(mesh, name)
                text = file.list_text(field) if len(z) else "uniform (0 0 0)" if name == "U" else "uniform 0"
                file.set(("boundaryField", patch), {"type": "fixedValue", "value": text})

    def _rough_ground(self, mesh: PolyMesh, seconds: list[str]) -> None:
        wall = {"type": self.dialect.rough_wall, "kappa": f"{KAPPA}", "z0": f"uniform {self.inflow.z0:.9g}"}
        for patch in self.placement.walls:
            keys = ("boundaryField", patch)
            self._field(mesh, "nut").set(keys, wall | {"value": "uniform 0"})
            for name in ("k", *seconds):
                file = self._field(mesh, name)
                # The sources count on these constants at the wall, whatever Cmu the closure gets.
                agrees = all(file.get(*keys, key) in (None, f"{value}") for key, value in _WALL_CONSTANTS.items())
                if file.get(*keys, "type") != _WALL_FUNCTIONS[name] or not agrees:
                    file.set(keys, {"type": _WALL_FUNCTIONS[name], "value": "uniform 0.1"})  # the solver sets the value

    def _check_boundaries(self) -> None:
        """Conditions that are the user's to choose, but that work against the inflow."""
        mesh, up = self.meshes[0], self.placement.ground.up
        for name in [name for name in ("p", "p_rgh") if self._has_field(name)]:
            for patch in self.placement.inlets:
                kind = self._field(mesh, name).get("boundaryField", patch, "type")
                if kind in ("fixedValue", "uniformFixedValue", "totalPressure"):
                    self._warn(f"{name} is fixed on {patch}, as the wind now is. Make it zeroGradient there.")
        for patch in self.placement.walls:
            if self._field(mesh, "U").get("boundaryField", patch, "type") == "slip":
                self._warn(f"U slips on {patch}, so its roughness has no effect. Make it noSlip.")
        plan_area = -(self.layout.faces(self.placement.walls).areas @ up).sum()
        for name, other in self.layout.patches.items():
            if name in self.placement.inlets or other.type.startswith(("processor", "empty", "cyclic")):
                continue
            faces = self.layout.faces([name])
            if (faces.areas @ up).sum() > plan_area / 2:
                text = f"{name} stays as it is. Unless it drives the wind, the profile decays within kilometres"
                unstable = self.inflow.obukhov_length < 0  # whose turbulence comes down from above
                self.notes.append(
                    Kind.INFLOW.note(f"{text}: add it to --patch to fix the profile there.", warning=unstable)
                )
            elif other.type != "wall" and -(faces.areas @ self.placement.flow).sum() > 0.05 * faces.sizes.sum():
                self._warn(f"The wind also meets {name} from outside, which stays as it is. Add it to --patch.")
        lowest = float(self.placement.face_heights(self.layout.faces(self.placement.inlets)).min())
        if lowest < self.inflow.z0:
            self._warn(
                f"The lowest cells' centres, at {lowest:.2g} m, lie below z0: the wall function needs them above."
            )
        if self._has_field("T"):
            self._warn("T stays as it is. foamabl's sources stand for buoyancy, so do not solve for that as well.")

    def _balance(self, closure: Closure | None) -> tuple[Column, Terms, list[Zones]]:
        """The fitted column, each zone's sources, and each mesh's zones."""
        dimensions = self._field(self.meshes[0], "p").get("dimensions") if self._has_field("p") else None
        if closure is None or re.match(r"\[\s*(1|kg|Pa)\b", dimensions or ""):
            raise InputError(
                f"{self.case}: the sources are for incompressible flow with kEpsilon or kOmegaSST. "
                "Change the model, or pass --balance false for the boundary conditions alone."
            )
        located = [self.placement.ground.locate(mesh.cell_centres()) for mesh in self.meshes]
        heights, below = (np.concatenate(parts) for parts in zip(*located[: len(self.layout.meshes)], strict=True))
        levels = layers.mesh_levels(heights, below)
        layered = levels is not None
        if levels is None:
            levels = layers.smooth_levels(float(np.percentile(heights[heights > 0], 1)), float(heights.max()))
            self._warn("The mesh has no even layers over the ground, so the sources keep the profile only roughly.")
        column = balanced_column(self.inflow, levels, closure)

        # Layer 0's source makes up for the wall function: it is for the wall's cells, and only where they match it.
        layer_of_cell = [np.maximum(np.searchsorted(levels[1:-1], height), 1) for height, _ in located]
        for mesh, layer in zip(self.meshes, layer_of_cell, strict=True):
            for name in set(self.placement.walls) & set(mesh.patches):
                layer[mesh.owner[mesh.patches[name].faces]] = 0 if layered else -1
        used = [layer for layer in np.unique(np.concatenate(layer_of_cell)).tolist() if layer >= 0]
        self.notes.append(
            Note(f"{len(used)} cell zones carry the sources. After meshing again, apply the inflow again.")
        )
        return (
            column,
            layers.terms_by_zone(column, used),
            [layers.zones(layer, used) for layer in layer_of_cell],
        )

    def _write_sources(self, terms: Terms, zones: list[Zones]) -> None:
        """Those of an earlier call go, as do those of a case that foamabl wrote."""
        path = self._first_of(f"constant/{self.dialect.sources_file}", *_SOURCE_FILES)
        file = self.changes.open(path, self._blank(path.name))
        start = next((entry.value + 1 for entry in file.entries() if entry.key == "options"), 0)
        own = (self.case / "case.toml").is_file()
        if own:
            self._warn(
                f"foamabl made {self.case}, and its run and Allrun would mesh it anew and lose these zones. Start the "
                "solver yourself, or give the new wind to: foamabl new-case CASE --config CASE/case.toml --force"
            )
        file.remove(
            [e for e in file.entries(start) if layers.is_ours(e.key) or (own and re.fullmatch(r"layer\d+", e.key))]
        )
        for name, parts in terms.items():
            file.add(
                start, self.templates.render("sources/layer", dialect=self.dialect, name=name, terms=parts).strip()
            )
        for mesh, cells in zip(self.meshes, zones, strict=True):
            blank = self._blank("cellZones", self.dialect.zones_class, "0\n(\n)\n")
            layers.set_zones(self.changes.open(mesh.folder / "cellZones", blank), cells)

    def _libraries(self) -> None:
        control = self.changes.open(self.case / "system" / "controlDict")
        loaded = re.sub(r"^\d*\s*\(|\)$", "", control.get("libs") or "")
        needed = self.dialect.libs
        if self.dialect.rough_wall == "atmNutkWallFunction" and control.get("application") != "simpleFoam":
            needed = (*needed, "libatmosphericModels.so")  # simpleFoam brings it itself, and pisoFoam does not
        missing = [f'"{name}"' for name in needed if name.removeprefix("lib").removesuffix(".so") not in loaded]
        if missing:
            control.set(("libs",), f"({' '.join([loaded.strip(), *missing]).strip()})")
