"""Time and peak memory of `foamabl energy`, `suitability` and the PDF, for 100 turbines and 12 sectors.

python benchmarks/energy.py [--cores N] [--keep DIR]

The study is solved first, which is not timed: made-up hills, 9 km wide. The mast has two years of ten-minute records.
"series" writes twenty years of hourly power. "curtailed" does the same with a grid limit and 43 rules, for sector
management, noise, bats, shadow and cold. The target for every run of `energy` is under a minute and 2 GB. With --keep,
the study and the outputs stay, and the study is used again.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SECONDS, MEGABYTES = 60, 2000
SETTINGS = """climate = "mast.csv"
mast = [500000, 5800000, 80]
turbines = "layout.csv"
power_curve = "curve.csv"
"""
TWENTY_YEARS = ["energy", "--climate", "hours.csv", "--force", "--series", "series.csv"]
RUNS = {
    "energy": ["energy"],
    "series": TWENTY_YEARS,
    "curtailed": [*TWENTY_YEARS, "--curtailment", "rules.csv", "--grid-limit", "170", "--time-zone", "Europe/Berlin"],
    "suitability": ["suitability"],
    "report": ["report", "--force", "-o", "report.pdf"],
}


def rules() -> list[dict[str, object]]:
    night, noisy = {"hour_from": 22, "hour_to": 6}, " ".join(f"T{n}" for n in range(1, 41))
    bats = {"month_from": 4, "month_to": 10, "speed_to": 6, "temperature_from": 10}
    sectors = [
        {"turbine": f"T{3 * n}", "direction_from": 12 * n, "direction_to": (12 * n + 30) % 360} for n in range(1, 31)
    ]
    shadows = [{"turbine": f"T{90 + n}", "hour_from": f"{7 + n}:10", "hour_to": f"{7 + n}:45"} for n in range(1, 11)]
    stops = [*sectors, *shadows, {"turbine": "all", **night, **bats}, {"turbine": "all", "temperature_to": -10}]
    return [{"turbine": noisy, **night, "mode": "quiet"}, *({**rule, "mode": "stop"} for rule in stops)]


def prepare(folder: Path, cores: int) -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    import numpy as np
    import pandas as pd
    from energy_support import write_layout, write_turbine
    from study_support import inflows

    import foamabl
    from foamabl.terrain.made_up import ORIGIN, write_raster

    def hills(east: np.ndarray, north: np.ndarray) -> np.ndarray:
        return 200 + 40 * np.sin(east / 700) * np.cos(north / 900)

    dem = write_raster(folder / "dem.tif", hills, size=13_500, cell=50)
    settings = {"z0": 0.03, "speed": 8, "size": 9000, "core": 6000, "resolution": 200, "growth": 1.3, "sectors": 12}
    foamabl.new_study(folder / "study", dem=dem, **settings).run(cores)
    speed, direction = inflows(2 * 52_560)
    times = pd.date_range("2030-01-01", periods=len(speed), freq="10min")
    mast = {"time": times, "speed": 1.3 * speed, "direction": direction, "speed_std": 0.12 * speed + 0.3}
    pd.DataFrame(mast).to_csv(folder / "mast.csv", index=False, float_format="%.2f")
    rows = np.arange(-1980, 1981, 440)
    write_layout(folder / "layout.csv", [(east + north / 20, north) for north in rows for east in rows], ORIGIN)
    normal = pd.read_csv(write_turbine(folder / "curve.csv")).assign(mode="normal")
    quiet = normal.assign(mode="quiet", power_kw=normal["power_kw"].clip(upper=1400), ct=0.7 * normal["ct"])
    pd.concat([normal, quiet]).to_csv(folder / "curve.csv", index=False)
    pd.DataFrame(rules()).to_csv(folder / "rules.csv", index=False)
    times = pd.date_range("2010-01-01", "2029-12-31 23:00", freq="h")
    speed, direction = inflows(len(times))
    celsius = 9 - 10 * np.cos(times.day_of_year / 58) + np.random.default_rng(0).normal(0, 4, len(times))
    mast = {"time": times, "speed": 1.3 * speed, "direction": direction, "temperature": celsius}
    pd.DataFrame(mast).to_csv(folder / "hours.csv", index=False, float_format="%.2f")
    (folder / "energy.toml").write_text(SETTINGS)


def measure(folder: Path, *words: str) -> tuple[float, float, float]:
    """Seconds on the clock and on the processor, and megabytes."""
    command, start = [sys.executable, "-m", "foamabl", *words, "study", "--config", "energy.toml"], time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        # In a process of its own, as a child's peak memory starts from its parent's.
        worker = multiprocessing.Process(target=prepare, args=(folder, arguments.cores))
        worker.start()
        worker.join()
        found = {name: measure(folder, *words) for name, words in RUNS.items()}
    for name, (clock, processor, memory) in found.items():
        print(f"{name:<12}{clock:>6.1f} s{processor:>7.1f} s of CPU{memory:>7.0f} MB")
    judged = {name: found[name] for name, words in RUNS.items() if words[0] == "energy"}
    if missed := [name for name, (clock, _, memory) in judged.items() if clock > SECONDS or memory > MEGABYTES]:
        sys.exit(f"{', '.join(missed)}: over the target of {SECONDS} s and {MEGABYTES} MB")


if __name__ == "__main__":
    main()
