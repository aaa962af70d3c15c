"""The power along one row of Horns Rev 1, in a wind along the row, beside the measurements."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from foamabl.checks.tutorials import Tutorial
from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.physics.constants import Array
from foamabl.tables.reader import read_table
from foamabl.tables.writer import write_csv
from foamabl.terrain.made_up import write_raster

ROWS, ROW, REFERENCE = 8, 3, 6  # the layout runs down each column; the wind was measured at turbine 6
SPACING = 560.0
OFFSETS = np.array([0.0, 4.0, 8.0])  # degrees from the row; the other side is their mirror image
HALF_SECTOR = 2.5


def direction_error(distance: Array) -> Array:
    """Standard deviation, in degrees, of the wind's direction at a turbine about the recorded one.

    It grows with the distance from the reference turbine: van der Laan et al. (2015), as in PyWake's validation.
    """
    return np.hypot(0.00035 * distance + 2.1, 2.5)


def sector_mean(power: Array, error: Array) -> Array:
    """Of each turbine's power, indexed [offset, turbine], over the measured sector blurred by `error`."""
    angles = np.arange(0.05, 20, 0.1)[:, None]
    weights = ndtr((angles + HALF_SECTOR) / error) - ndtr((angles - HALF_SECTOR) / error)
    between = CubicSpline(OFFSETS, power, bc_type=("clamped", "natural"))(np.minimum(angles[:, 0], OFFSETS[-1]))
    return np.average(between, axis=0, weights=weights)


def run(tutorial: Tutorial) -> dict[str, float]:
    count = 3 if tutorial.coarse else 10
    layout = read_table(tutorial.data("validation/horns_rev/hornsrev1_layout.csv"), expect=("x", "y"))
    measured = np.loadtxt(tutorial.data("validation/horns_rev/row_power_270.dat"))[:count, 1]
    all_x, all_y = layout.numbers("x"), layout.numbers("y")
    x, y, place = all_x[ROW::ROWS][:count], all_y[ROW::ROWS][:count], np.arange(1, count + 1)
    with (tutorial.folder / "row.csv").open("w", newline="") as file:
        write_csv({"name": place, "x": x, "y": y}, file)
    middle = (float(x.mean()), float(y.mean()))
    write_raster(
        tutorial.folder / "sea.tif", lambda x, y: 0 * x, size=10_000, cell=100, origin=middle, crs="EPSG:32632"
    )

    coarser = {"core": SPACING * count, "size": 2400, "rotor_cells": 4} if tutorial.coarse else {}
    powers = []
    for direction in 270 + OFFSETS:
        case = tutorial.case(f"from-{direction:.0f}", direction=direction, **coarser)
        case.run(tutorial.cores)
        powers.append(case.turbines()["power_kw"])
    power, distance = np.array(powers), np.hypot(x - all_x[REFERENCE], y - all_y[REFERENCE])
    means = {
        "aligned": power[0],
        "sector": sector_mean(power, np.full(count, 1e-3)),
        "uncertain": sector_mean(power, direction_error(distance)),
    }
    shares = {name: mean / mean[0] for name, mean in means.items()}
    labels = ("from 270 degrees", "270 \N{PLUS-MINUS SIGN} 2.5 degrees", "with the direction's uncertainty")
    lines = {label: (place, share) for label, share in zip(labels, shares.values(), strict=True)}
    panel = Panel("place in the row", "power over the first turbine's", lines, {"measured": (place, measured)})
    write_panels(tutorial.folder / "row.png", [panel], force=True)
    errors = {f"mae_{name}": abs(share - measured)[1:].mean() for name, share in shares.items()}
    return errors | {f"power_{i + 1}": shares["uncertain"][i] for i in range(1, count)}
