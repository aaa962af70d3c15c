"""The rendered dictionaries, less their long lists. FOAMABL_UPDATE_SNAPSHOTS=1 stores them anew."""

import os
import re
from pathlib import Path

import pytest
from case_support import level, small_case

VARIANTS = {
    "default": {"openfoam": "v1912"},
    "stock": {"openfoam": "v1912", "numerics": "stock"},
    "stable-sst-v2412": {"openfoam": "v2412", "turbulence": "sst", "stability": "E", "speed": 3},
    "unstable-org-13": {"openfoam": "13", "stability": "B", "speed": 3},
}


def dictionaries(case):
    names = [name for name in case.provenance["files"] if not re.search("terrain/|start/|foam$", name)]
    text = "".join(f"==== {name}\n{(case.path / name).read_text()}" for name in sorted(names))
    text = re.sub(r"(List<\w+>\n\d+)\n\(\n.*?\n\);", r"\1 (...);", text, flags=re.DOTALL)
    text = re.sub(r"\nlayer[1-9]\d*\n\{.*?\n\}\n", "", text, flags=re.DOTALL)
    # Fitted values differ in their last digits between machines, and vanishing ones in all.
    text = re.sub(r"-?\d\.\d{4,}e-\d+|-?0\.000\d{5,}", "small", text)
    return re.sub(r"\d+\.\d{5,}", lambda number: f"{float(number[0]):.2g}", text)


@pytest.mark.parametrize("variant", VARIANTS)
def test_dictionaries_are_as_stored(tmp_path, variant):
    stored = Path(__file__).with_name("snapshots") / f"{variant}.txt"
    rendered = dictionaries(small_case(tmp_path, level, **VARIANTS[variant]))
    if os.environ.get("FOAMABL_UPDATE_SNAPSHOTS"):
        stored.write_text(rendered)
    assert rendered == stored.read_text()
