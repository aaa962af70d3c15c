"""From a DEM and a mast to the PDF that a client gets. The ground, the wind and the turbine are all made up."""

import shutil

import numpy as np
import pandas as pd
from scipy import signal, special

import foamabl
from foamabl.terrain.made_up import ORIGIN, write_raster

FOREST, GRASS, WATER = 10, 30, 80  # WorldCover's codes
MAST = (-150, -100)  # metres east and north of the centre
TURBINES = [(-650, 1250), (-480, 780), (-260, 300), (20, -420), (230, -900), (430, -1380), (700, 750), (1000, 100)]


def lake(east, north):
    """Below 1 on it."""
    return np.hypot((east + 1500) / 450, (north + 1100) / 650)


def ground(east, north):
    across, along = 0.92 * east + 0.39 * north + 120, 0.92 * north - 0.39 * east
    ridge = 110 * np.exp(-((across / 620) ** 2) - (along / 2100) ** 2) * (1 + 0.12 * np.sin(along / 330))
    knoll = 55 * np.exp(-((east - 950) ** 2 + (north - 500) ** 2) / 520**2)
    return 240 + (ridge + knoll + 3) * np.clip(2 * (lake(east, north) - 1), 0, 1)


def cover(east, north):
    wood = np.hypot((east - 1400) / 600, (north + 900) / 500) < 1 + 0.15 * np.sin(east / 130 + north / 170)
    return np.select([lake(east, north) < 1, wood], [WATER, FOREST], GRASS)


def write_winds(folder, years):
    """An hourly reference, and a mast of 80 m that saw its last eighteen months."""
    random = np.random.default_rng(17)
    time = pd.date_range(f"{2025 - years}-01-01", "2024-12-31 23:00", freq="h")

    def weather(hours):
        """Normally distributed, and slow to change."""
        kept = np.exp(-1 / hours)
        return signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=len(time)))

    winter, large = np.cos(2 * np.pi * time.dayofyear.to_numpy() / 365), weather(20)
    direction = np.degrees(np.arctan2(weather(30) - 0.7, weather(30) - 0.35)) % 360
    scale = (1 + 0.12 * winter + 0.1 * np.cos(np.radians(direction - 250))) * (1 + 0.04 * weather(6000))

    def weibull(normal):
        return scale * (-np.log(special.ndtr(-normal))) ** (1 / 2.25)

    reference = pd.DataFrame({"time": time, "speed": 6.8 * weibull(large), "direction": direction})
    reference.to_csv(folder / "reference.csv", index=False, float_format="%.2f")
    speed = 8.3 * weibull(0.93 * large + 0.37 * weather(2))
    mast = {
        "time": time,
        "x": ORIGIN[0] + MAST[0],
        "y": ORIGIN[1] + MAST[1],
        "speed_80m": speed,
        "speed_std_80m": (0.085 * speed + 0.3) * np.exp(0.2 * weather(1)),
        "direction_80m": (direction + 6 + 8 * weather(2)) % 360,
        "temperature_c": 7.5 - 9 * winter + 3 * weather(40),
        "pressure_hpa": 964 + 8 * weather(60),
    }
    pd.DataFrame(mast)[time >= "2023-07-01"].to_csv(folder / "mast.csv", index=False, float_format="%.2f")


def write_turbines(folder):
    x, y = (np.array(TURBINES) + ORIGIN).T
    pd.DataFrame({"name": [f"T{n + 1}" for n in range(len(x))], "x": x, "y": y}).to_csv(
        folder / "layout.csv", index=False
    )
    speed = np.arange(3, 25.5, 0.5)
    caught = 0.46 * 1.225 / 2 * np.pi * 56**2 * (speed**3 - 20) / 1e3
    power = (caught**-8 + 3000.0**-8) ** (-1 / 8)
    curve = {"speed": speed, "power_kw": power, "ct": 0.82 * (power / caught) ** 1.15}
    pd.DataFrame(curve).to_csv(folder / "made-up-3MW.csv", index=False, float_format="%.3f")


def run(tutorial):
    folder, given = tutorial.folder, tutorial.folder / "input"
    write_raster(given / "dem.tif", ground, size=10_500, cell=25)
    write_raster(given / "landcover.tif", cover, size=10_500, cell=25, dtype="uint8")
    write_winds(given, 8 if tutorial.coarse else 20)
    write_turbines(given)
    settings = shutil.copyfile(tutorial.source / "energy.toml", folder / "energy.toml")
    shutil.copyfile(tutorial.source / "report.md", folder / "report.md")

    grid = {"sectors": 4, "resolution": 300, "growth": 1.4} if tutorial.coarse else {"sectors": 12}
    study = foamabl.new_study(folder / "study", force=True, **tutorial.settings(**grid)).run(tutorial.cores)
    foamabl.report_study(study, folder / "report.pdf", True, config=settings, spreadsheet=folder / "turbines.xlsx")

    sheets = pd.read_excel(folder / "turbines.xlsx", sheet_name=None, engine="openpyxl")
    largest = sheets["Suitability"].groupby("check", sort=False)["value"].max().add_prefix("largest_")
    return {**sheets["Farm"].loc[0, ["gross", "wake_loss", "p50", "p90"]], **largest}
