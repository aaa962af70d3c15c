"""The rough-to-smooth step of Mondal et al. (2022) with the BZ and APA wall models, beside the steady solution."""

import runpy
from dataclasses import replace

import numpy as np

from foamabl.checks.tutorials import tutorial_folder
from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.mesh.grid import midpoints
from foamabl.physics import internal_layer as layer
from foamabl.terrain.made_up import ORIGIN, write_raster

STEP = -960.0  # m east of the centre
Z0 = (0.5, 0.006)
FETCH = np.linspace(200, 2000, 10)
BEFORE = np.linspace(-400, -100, 7)  # the fetches of the upstream profile
SHOWN = 5  # the fetch of the profiles: three depths
HEIGHTS = np.geomspace(7, 300, 400)
COARSE = {"resolution": 40, "spin_up": 2200, "duration": 1500}


def along(flow, step, rows):
    """Means across the wind, by [fetch, height]. The first row is the upstream profile."""
    fetch = np.append(BEFORE, FETCH)
    wind = flow.at(ORIGIN[0] + step + fetch[:, None, None], ORIGIN[1] + rows[:, None], HEIGHTS)
    means = {name: each.mean(axis=1) for name, each in wind.items()}
    return {name: np.vstack([each[: len(BEFORE)].mean(axis=0), each[len(BEFORE) :]]) for name, each in means.items()}


def simulated(tutorial, model):
    case = tutorial.case(model, wall_model=model, **COARSE if tutorial.coarse else {})
    flow = case.run(tutorial.cores)
    wind = along(flow, STEP, midpoints(flow.grid.y))
    ground = wind["friction_velocity"][:, 0] ** 2
    stress = wind["stress_resolved"] + wind["stress_modelled"]
    return {"speed": wind["speed"], "ti": wind["ti_along"], "stress": stress, "ground": ground[1:] / ground[0]}


def steady(tutorial):
    """The tunnel of the tutorial roughness-step."""
    tutorial = replace(tutorial, source=tutorial_folder("roughness-step"), overrides=(), paper=False)
    other = runpy.run_path(str(tutorial.source / "tutorial.py"))
    flow = other["solve"](tutorial, "steady", *Z0, speed=4.064, top=400, first_cell=5)
    wind = along(other["with_stress"](flow), other["STEP"], np.zeros(1))
    ground = other["wall_stresses"](flow, FETCH)["solved"]
    return {"speed": wind["speed"], "ti": wind["ti_along"], "stress": wind["stress"], "ground": ground}


def layer_height(values):
    """The least height at which a quantity is within 10 % of its value before the step, as in the paper."""
    return HEIGHTS[np.argmax(abs(values[1:] / values[0] - 1) < 0.1, axis=1)]


def apart(values, reference):
    return np.sqrt(np.mean((values / reference - 1) ** 2))


def draw(path, runs, heights, formulas):
    def profiles(name, label):
        lines = {"upstream": (runs["apa"][name][0], HEIGHTS)}
        lines |= {model: (run[name][1 + SHOWN], HEIGHTS) for model, run in runs.items()}
        return Panel(label, "height, m", lines, title=f"{FETCH[SHOWN]:g} m behind the step", log_y=True)

    lines = {name: (FETCH, each) for name, each in formulas.items()}
    panels = [
        Panel("fetch, m", "wall stress over that upstream", {key: (FETCH, run["ground"]) for key, run in runs.items()}),
        profiles("speed", "speed, m/s"),
        profiles("ti", "turbulence intensity"),
        *(
            Panel("fetch, m", f"layer height by {by}, m", lines, {model: (FETCH, heights[model, by]) for model in runs})
            for by in ("stress", "ti")
        ),
    ]
    write_panels(path, panels, force=True)


def run(tutorial):
    write_raster(tutorial.folder / "level.tif", lambda east, north: 0.0, size=7000, cell=100)
    write_raster(tutorial.folder / "step_z0.tif", lambda east, north: np.where(east < STEP, *Z0), size=7000, cell=10)
    runs = {model: simulated(tutorial, model) for model in ("bz", "apa")} | {"steady": steady(tutorial)}
    heights = {(model, by): layer_height(run[by]) for model, run in runs.items() for by in ("stress", "ti")}
    formulas = {name: 1000 * formula(*np.divide(Z0, 1000), FETCH / 1000) for name, formula in layer.HEIGHTS.items()}
    draw(tutorial.folder / "step.png", runs, heights, formulas)

    figures = {}
    for model, run in runs.items():
        figures |= {f"{model}_ground_{FETCH[i]:g}m": run["ground"][i] for i in (0, SHOWN, -1)}
        for name in ("speed", "ti"):
            ratio = run[name][1 + SHOWN] / run[name][0]
            figures[f"{model}_{name}_10m_up"] = np.interp(10, HEIGHTS, ratio)
        figures |= {f"{model}_height_by_{by}": heights[model, by][SHOWN] for by in ("stress", "ti")}
    low = np.s_[1:, HEIGHTS < 20]
    for name in ("speed", "ti", "stress"):
        figures[f"apa_from_bz_{name}"] = apart(runs["apa"][name][low], runs["bz"][name][low])
    figures["apa_from_bz_ground"] = apart(runs["apa"]["ground"], runs["bz"]["ground"])
    for by in ("stress", "ti"):
        figures[f"apa_from_bz_height_by_{by}"] = apart(heights["apa", by], heights["bz", by])
        figures |= {f"{name}_by_{by}": apart(each, heights["apa", by]) for name, each in formulas.items()}
    return figures
