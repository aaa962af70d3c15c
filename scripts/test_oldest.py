"""Run the tests with libraries at the lower bounds of pyproject.toml, in an environment under build/.

    test_oldest.py all                           every library at its bound
    test_oldest.py each -- tests/tables          one at a time, beside the newest versions that it allows
    test_oldest.py py-wake,h5py xarray -- -x     those sets, one after the other

What follows -- goes to pytest.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "build" / "oldest"
PYTHON = FOLDER / "env" / "bin" / "python"
# These compare with a WindKit that cannot be installed beside the oldest libraries.
LEFT_OUT = ("--ignore=tests/observations/records/test_mast_files.py", "--ignore=tests/study/test_deliverables.py")


def bounds() -> dict[str, str]:
    """By library, the requirement that asks for exactly its bound."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    required = [*project["dependencies"], *extras["grib"], *extras["wakes"]]
    if unbounded := [each for each in required if ">=" not in each]:
        sys.exit(f"These have no lower bound in pyproject.toml: {', '.join(unbounded)}")
    return {re.split(r"[>\[]", each)[0].lower(): each.replace(">=", "==", 1) for each in required}


def uv(*arguments: object) -> bool:
    return subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, arguments)], cwd=ROOT).returncode == 0


def passes(pins: list[str], tests: list[str]) -> bool:
    (constraints := FOLDER / "constraints.txt").write_text("\n".join(pins))
    install = ("--python", PYTHON, "--upgrade", "--exact", "--constraint", constraints, "--editable", ".[dev]")
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables["PATH"] = f"{PYTHON.parent}{os.pathsep}{os.environ['PATH']}"
    if not uv("pip", "install", *install):
        return False
    return subprocess.run([PYTHON, "-m", "pytest", "-q", *LEFT_OUT, *tests], cwd=ROOT, env=variables).returncode == 0


def main(arguments: list[str]) -> None:
    split = arguments.index("--") if "--" in arguments else len(arguments)
    pins = bounds()
    sets = [name for asked in arguments[:split] for name in (pins if asked == "each" else [asked.lower()])]
    if not sets or {name for each in sets for name in each.split(",")} - {"all", *pins}:
        sys.exit(f"{__doc__}\nThe libraries are {', '.join(pins)}.")
    if not PYTHON.exists() and not uv("venv", "--python", sys.executable, FOLDER / "env"):
        sys.exit(1)
    failed = []
    for names in sets:
        print(f"At the lower bound: {names}", flush=True)
        if not passes([pins[name] for name in (pins if names == "all" else names.split(","))], arguments[split + 1 :]):
            failed.append(names)
    sys.exit(f"Failed at the lower bound: {'; '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
