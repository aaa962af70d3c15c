"""Import paths of earlier releases, which go on working. Nothing in foamabl uses them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# (old package, new package): its modules, as "old:new" where the name changed too.
_MOVES = {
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
    ("foam", "foam.block"): "block_solver:solver",
    ("foam", "physics.terms"): "closures",
    ("foam.column", "foam.column"): "stepper:solver",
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
MOVED = {
    f"foamabl.{old}.{name.partition(':')[0]}": f"foamabl.{new}.{name.rpartition(':')[2]}"
    for (old, new), names in _MOVES.items()
    for name in names.split()
}
_EMPTIED = ("foamabl.results", "foamabl.foam.foreign")


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        known = fullname in MOVED or fullname in _EMPTIED
        return ModuleSpec(fullname, self, is_package=fullname in _EMPTIED) if known else None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MOVED:
            sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def serve() -> None:
    sys.meta_path.insert(0, _OldPaths())
