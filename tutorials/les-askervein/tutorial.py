"""Askervein by large-eddy simulation, beside a steady run on columns of the same width."""

import runpy

import numpy as np

import foamabl
from foamabl.checks.evidence import at_masts, speedup_error, transect
from foamabl.flow.plots.model_figure import Panel, write_panels

COARSE = {"resolution": 100, "spin_up": 3500, "duration": 1200}


def run(tutorial):
    steady_tutorial = tutorial.source.parent / "askervein"
    masts_file = tutorial.data("validation/askervein/masts.csv")
    case = tutorial.case("les", **(COARSE if tutorial.coarse else {}))
    steady = foamabl.new_case(
        tutorial.folder / "steady",
        config=steady_tutorial / "case.toml",
        dem=case.spec.dem,
        resolution=case.spec.resolution,
        force=True,
    )
    flows = {"les": case.run(tutorial.cores), "steady": steady.run(tutorial.cores)}
    foamabl.export(flows["les"], tutorial.folder / "eddies.gif", force=True)

    masts = {name: at_masts(flow, masts_file).query("name != 'RS'") for name, flow in flows.items()}
    on_line = masts["les"].query("line == 'A'")
    at, along, x, y = transect(on_line, *runpy.run_path(str(steady_tutorial / "tutorial.py"))["LINES"]["A"])
    panels = [
        Panel(
            "distance from the top along line A (m)",
            label,
            {name: (along, flow.at(x, y, 10.0)[quantity]) for name, flow in flows.items()},
            {"measured": (at, on_line[quantity])},
        )
        for quantity, label in (("speedup", "speed-up at 10 m"), ("tke", "k at 10 m (m2/s2)"))
    ]
    write_panels(tutorial.folder / "line-a.png", panels, force=True)

    figures = {"les_statistical_error": np.sqrt(np.mean(masts["les"]["model_speedup_error"] ** 2))}
    for name, table in masts.items():
        figures[f"{name}_error_all_masts"] = speedup_error(table)
        figures[f"{name}_error_line_a"] = speedup_error(table.query("line == 'A'"))
        figures[f"{name}_hill_top_speedup"] = table.set_index("name").loc["HT", "model_speedup"]
        figures[f"{name}_tke_error"] = (table["model_tke"] - table["tke"]).abs().mean()
    return figures
