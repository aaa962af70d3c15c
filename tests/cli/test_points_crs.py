"""Every command that reads points or masts hands --points-crs to the reader."""

import pytest
from case_support import small_case
from study_support import MAST
from support import foamabl_command

pytestmark = pytest.mark.openfoam

CLIMATE = "--climate {series} --mast {mast}"


@pytest.mark.parametrize(
    "line",
    [
        "sample {case} {points}",
        "sample {study} {points}",
        f"climate {{study}} {CLIMATE} --points {{points}}",
        f"export {{study}} out.rsf {CLIMATE} --points {{points}}",
        f"report {{study}} {CLIMATE} --points {{points}}",
        "report {case} --observations {points}",
        "compare {case} {points}",
        "preview {case} --points {points}",
        "grid-study {fine} {points}",
        "forecast {study} --points {points} -o out.html",
    ],
)
def test_the_crs_of_points_reaches_the_reader(line, solved, mast_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (points := tmp_path / "points.csv").write_text(f"name,x,y,height_agl,speed\na,{MAST[0]},{MAST[1]},10,7\n")
    names = {"study": solved, "case": solved / "cases/from000", "points": points, "series": mast_file}
    names |= {"mast": ",".join(map(str, MAST)), "fine": "fine" in line and small_case(tmp_path).path}
    done = foamabl_command(*(word.format(**names) for word in line.split()), "--points-crs", "EPSG:1")
    assert done.exit_code == 2
    assert "'EPSG:1' is not a valid CRS for its x and y" in done.stderr
