"""Import paths of earlier releases, which go on working. Nothing in foamabl uses them."""

import sys
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

# From release a2fc696 to 14b9aab. (old package, new package): its modules, as "old:new" where the name changed too.
_FIRST_MOVES = {
    ("cases", "models.turbines"): "farm layout neighbour turbines:discs yields",
    ("cases", "plan"): "closure cost inflow plan station",
    ("cases", "solve"): "checkpoint first_guess publish relax:attempts run sequence",
    ("cases", "store"): "folder outcome scalars",
    ("cli", "cli.models"): "pollen_options:_pollen_options",
    ("cli.commands", "cli.commands.cases"): "apply_inflow grid_study new_case preview run",
    ("cli.commands", "cli.commands.measurements"): "compare track",
    ("cli.commands", "cli.commands.results"): "export pollen report sample seeing turbines",
    ("cli.commands", "cli.commands.start"): "check doctor download tutorial",
    ("cli.commands", "cli.commands.studies"): "climate cluster sweep",
    ("cli.commands", "cli.commands.theory"): "model profile",
    ("foam", "foam.column"): "balance column_equations:equations",
    ("foam", "foam.engine"): "driver install:find programs",
    ("foam", "checks"): "doctor",
    ("foam", "solve"): "settling:convergence",
    ("foam.foreign", "foam.existing_case"): "apply changes dictionary ground layers layout placement polymesh",
    ("observations", "observations.boat"): "boat_wind compass from_track instruments tacks track",
    ("observations", "observations.scoring"): "comparison matching pairs scores",
    ("output", "observations.scoring"): "comparison_figure",
    ("output", "output.charts"): "case_figures isolation profile_figure resource_figures seeing_figure",
    ("output", "output.formats"): "arrows grib kmz layer_files netcdf rasters resource_pywake resource_wasp vtk",
    ("output", "output.reports"): "page page_map report report_tables study_report",
    ("output", "plots"): "colours figures flow_layers layer_map layers map_parts model_figure places view_3d wind_map",
    ("results", "flow"): "flow meshes points sampling",
    ("results", "models"): "cell_system near_wall pollen seeing thermal transport",
    ("results", "cases"): "preview",
    ("study", "resource"): "climate masts samples series tab transfer",
    ("study", "sectors"): "blend response sectors:compass stability_shares",
    ("study", "study"): "folder:study",
    ("terrain", "terrain.read"): "download extent joins mosaic open_data polygons raster sources wasp_map",
    ("terrain", "terrain.repair"): "gaps islands lakes",
    ("terrain", "terrain.surface"): "cover dem legend_guess legends summits",
}
# From release 14b9aab to now. A package takes its modules with it, except those that have a line of their own.
_SECOND_MOVES = {
    "cases": "case",
    **dict.fromkeys(("cli.energy_options", "cli.profile_options", "cli.track_options"), "cli.options"),
    "cli.models._pollen_options": "cli.options",
    "foam": "solvers.openfoam",
    "foam.block_solver": "solvers.block.solver",
    "foam.closures": "physics.terms.closures",
    "foam.column": "solvers.column",
    "foam.column.stepper": "solvers.column.solver",
    "foam.existing_case": "case.existing",
    "foam.existing_case.dictionary": "solvers.openfoam.dictionary",
    "foam.les": "solvers.les",
    "foam.numerics": "solvers.numerics",
    "models": "solvers.transport",
    "models.pollen": "analysis.pollen",
    "models.seeing": "analysis.seeing",
    "models.turbines": "case.turbines",
    "observations.season": "analysis.season",
    "output.reports.page": "output.documents.page",
    "output.reports.study_page": "output.documents.html",
    "plan": "case.plan",
    "plan.les": "case.les.plan",
    "plan.les_flow": "case.les.flow",
    "plan.les_notes": "case.les.notes",
    "plots": "flow.plots",
    "resource": "analysis.climate",
    "resource.energy": "analysis.energy",
    "resource.forecast": "analysis.forecast",
    "resource.long_term": "analysis.long_term.long_term",
    "resource.long_term_series": "analysis.long_term.long_term_series",
    "resource.mcp": "analysis.long_term.mcp",
    "resource.record": "observations.records.record",
    "resource.series": "observations.records.series",
    "resource.tab": "tables.tab_file",
    "sectors": "study.winds",
    "sectors.response": "study.response",
    "sectors.stability_shares": "study.stability_shares",
    "sectors.study_files": "study.study_files",
    "sectors.study_folder": "study.study_folder",
    "solve": "case.solve",
    "solve.les": "case.les.run",
    "solve.les_start": "case.les.start",
    "store": "case.store",
    "study.season": "analysis.season.season",
}
# Names that have left a module: where they are now. A module that still exists calls `keep_old_names`.
_MOVED_NAMES = {
    "sectors": ("study", "STUDY_FILE is_study"),
    "spec.energy": ("spec.keywords", "ReportOptions"),
    "analysis.climate.samples": ("spec.keywords", "ClimateOptions"),
    "output.documents.assessment_tables": (
        "output.documents.suitability_tables",
        "condition_table verdict_tables basis_table suitability_in_words suitability_blocks",
    ),
}
_FIRST = {
    f"{old}.{name.partition(':')[0]}": f"{new}.{name.rpartition(':')[2]}"
    for (old, new), names in _FIRST_MOVES.items()
    for name in names.split()
} | {"results": "flow", "foam.foreign": "foam.existing_case"}
_ROOT = Path(__file__).parent


def _new_path(old: str) -> str:
    """Where a module of either release is now. Both paths are without the leading "foamabl."."""
    parts = _FIRST.get(old, old).split(".")
    for end in range(len(parts), 0, -1):
        if moved := _SECOND_MOVES.get(".".join(parts[:end])):
            return ".".join([moved, *parts[end:]])
    return ".".join(parts)


class _OldPaths(MetaPathFinder, Loader):
    """An old module is the new module itself. An old package is an empty one, so that no file is loaded twice."""

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, old = fullname.partition(".")
        if package != "foamabl" or (new := _new_path(old)) == old:
            return None
        place = _ROOT.joinpath(*new.split("."))
        if not place.is_dir() and not place.with_suffix(".py").is_file():
            return None
        return ModuleSpec(fullname, self, loader_state=f"foamabl.{new}", is_package=place.is_dir())

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        if module.__spec__.submodule_search_locations is None:
            sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
        else:
            keep_old_names(module.__name__)


_FINDER = _OldPaths()


def old_member(package: str, name: str) -> Any:
    """What `package.name` was in an earlier release. Raises AttributeError if it was nothing."""
    home, names = _MOVED_NAMES.get(package.removeprefix("foamabl."), ("", ""))
    if name in names.split():
        return getattr(import_module(f"foamabl.{home}"), name)
    if (package, name) == ("foamabl.checks.doctor", "examine"):
        return lambda: list(import_module(package).findings())
    if name.startswith("__") or not _FINDER.find_spec(f"{package}.{name}"):
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


def keep_old_names(module: str) -> None:
    vars(sys.modules[module])["__getattr__"] = partial(old_member, module)


def serve() -> None:
    sys.meta_path.append(_FINDER)  # last, so that an old path can never hide a real module
