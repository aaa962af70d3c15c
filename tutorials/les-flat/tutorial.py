"""Neutral air over level ground, beside the log law, the balance of forces and Kolmogorov's spectrum."""

import numpy as np

from foamabl.flow.eddies import WALL_LAYERS
from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.physics.constants import KAPPA
from foamabl.terrain.made_up import ORIGIN, write_raster

COARSE = {"size": 4000, "width": 2000, "resolution": 100, "spin_up": 5600, "duration": 5600}
PROBES, PROBE_HEIGHT = 24, 0.2  # in a row across the wind, at that share of the depth
KOLMOGOROV = 0.49  # of the spectrum along the wind: 18/55 of 1.5


def write_probes(path, settings):
    rows = ORIGIN[1] + settings["width"] * ((np.arange(PROBES) + 0.5) / PROBES - 0.5)
    lines = [f"{number},{ORIGIN[0]},{y},{PROBE_HEIGHT * settings['top']}\n" for number, y in enumerate(rows)]
    path.write_text("".join(["name,x,y,height_agl\n", *lines]), encoding="utf-8")


def spectrum(case, flow):
    """The probes' spectrum of u against the wavelength in columns, and Kolmogorov's for the run's own dissipation."""
    wind = flow.at(*ORIGIN, PROBE_HEIGHT * flow.grid.levels[-1])
    density = case.probes().spectra().groupby("frequency")["s_u"].mean()
    bands = density.reset_index().groupby(np.round(8 * np.log2(density.index))).mean()
    frequency = bands["frequency"].to_numpy()
    inertial = KOLMOGOROV * (wind["epsilon"] * wind["speed"] / (2 * np.pi)) ** (2 / 3) * frequency ** (-5 / 3)
    return wind["speed"] / frequency / flow.grid.resolution, bands["s_u"].to_numpy(), inertial


def run(tutorial):
    size = COARSE if tutorial.coarse else {}
    write_raster(tutorial.folder / "level.tif", lambda east, north: 0.0, size=9000, cell=100)
    write_probes(tutorial.folder / "probes.csv", tutorial.settings(**size, probes=None))
    case = tutorial.case("case", **size)
    flow = case.run(tutorial.cores)

    z, depth = flow.grid.heights[0, 0], flow.grid.levels[-1]
    wind = flow.at(*ORIGIN, z)
    ustar = wind["friction_velocity"][0]
    log_law = ustar / KAPPA * np.log(z / flow.inflow.z0)
    stresses = {part: wind[f"stress_{part}"] / ustar**2 for part in ("resolved", "modelled")}
    total = sum(stresses.values())
    sigmas = {f"sigma_{name}": wind[f"sigma_{name}"] / ustar for name in "uvw"}
    columns, density, inertial = spectrum(case, flow)
    stress_lines = {name: (each, z) for name, each in {**stresses, "linear": 1 - z / depth}.items()}
    spectra = {"LES": (columns, density), "Kolmogorov": (columns, inertial)}
    panels = [
        Panel("speed, m/s", "height, m", {"log law": (log_law, z)}, {"LES": (wind["speed"], z)}, log_y=True),
        Panel("stress / u*²", "height, m", stress_lines, {"total": (total, z)}),
        Panel("sigma / u*", "height, m", {name: (each, z) for name, each in sigmas.items()}),
        Panel("wavelength, columns", "spectrum of u, m²/s", spectra, log_x=True, log_y=True),
    ]
    write_panels(tutorial.folder / "flat.png", panels, force=True)

    low = (np.arange(len(z)) >= WALL_LAYERS) & (z <= depth / 5)
    return {
        "most_from_log_law": abs(wind["speed"] / log_law - 1)[low].max(),
        "most_from_linear_stress": abs(total - (1 - z / depth)).max(),
        **{f"sigma_u_layer_{k + 1}": sigmas["sigma_u"][k] for k in range(WALL_LAYERS + 1)},
        **{f"{name}_at_a_tenth": np.interp(depth / 10, z, each) for name, each in sigmas.items()},
        "resolved_share_at_a_fifth": np.interp(depth / 5, z, wind["resolved_share"]),
        **{
            f"spectrum_over_kolmogorov_{count}_columns": np.mean((density / inertial)[abs(columns / count - 1) < 0.15])
            for count in (4, 6, 8, 12)
        },
    }
