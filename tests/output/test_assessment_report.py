"""The commands, the PDF, the page and the spreadsheet of an assessment, read back by other programs."""

import html
import json
import re
import shutil

import openpyxl
import pandas as pd
import pypdf
import pytest
from energy_support import inputs, write_layout
from PIL import Image
from study_support import ORIGIN, inflows
from support import foamabl_command

from foamabl.errors import FoamablWarning, InputError
from foamabl.files import checksum
from foamabl.output.documents.blocks import Document, Section, Table, Text
from foamabl.output.documents.pdf import write_pdf
from foamabl.spec.energy import energy_settings

TITLE = "Żółta Góra <b>& Ветропарк Αιολικό"
NAMES = ["=1+1", "<i>Łęka", "#N/A"]
SETTINGS = f"""title = "{TITLE}"
logo = "logo.png"
climate = "mast.csv"
mast = [{ORIGIN[0]}, {ORIGIN[1]}, 60]
turbines = "layout.csv"
power-curve = "two-megawatt.csv"
class = "IIIA"

[losses]
availability = 4
"=bats" = "0,5 %"
"""


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assessment")
    inputs(folder, wind=inflows(9000))
    write_layout(folder / "layout.csv", [(-300, 0), (0, 100), (350, 0)], name=NAMES)
    Image.new("RGB", (300, 100), "teal").save(folder / "logo.png")
    (folder / "energy.toml").write_text(SETTINGS, encoding="utf-8")
    return folder / "energy.toml"


def run(*words):
    done = foamabl_command(*words)
    assert done.exit_code == 0, done.stderr
    return done.stdout


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


@pytest.mark.openfoam
def test_pdf_page_and_spreadsheet_hold_the_commands_figures(solved, config, tmp_path):
    given = (solved, "--config", config, "--loss", "electrical=1")
    found = json.loads(run("energy", *given, "--json"))
    assert found["gross"] > found["net"] == found["p50"] > found["p90"] > found["one_year"]["p90"] > 0
    losses = {line["name"]: line["value"] for line in found["losses"] if line["source"] == "given"}
    assert losses == {"availability": 0.04, "electrical": 0.01, "=bats": 0.005}
    run("report", *given, "-o", tmp_path / "r.pdf", "--spreadsheet", tmp_path / "t.xlsx")
    run("report", *given, "-o", tmp_path / "r.html")

    first, *rest = pages_of(tmp_path / "r.pdf")
    page = (tmp_path / "r.html").read_text()
    for words in (TITLE, f"{found['p50']:,.0f}", f"{found['p90']:,.0f}", "IIIA", "not a certificate"):
        assert words in first and words in html.unescape(page)
    assert "increases too slowly with height" in first and "--atmosphere" not in first
    assert any("surface layer" in text for text in found["warnings"])
    files = [config.with_name(name) for name in ("mast.csv", "layout.csv", "two-megawatt.csv", "logo.png")]
    for words in (*NAMES, *map(checksum, files), "only 4 sectors", "edition 4", "PyWake"):
        assert words in " ".join(rest) and words in html.unescape(page)
    assert "<b>&" not in page and "<i>Ł" not in page and str(config.parent) not in page
    reader = pypdf.PdfReader(tmp_path / "r.pdf")
    assert len(reader.pages[0].images) == 1 and reader.metadata.title == TITLE
    assert [each.title.split() for each in reader.outline] == [
        html.unescape(title).split() for title in re.findall("<h2>(.*)</h2>", page)
    ]

    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["Turbines"]["A"][1:]] == [(name, "s") for name in NAMES]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert pd.read_excel(tmp_path / "t.xlsx", engine="openpyxl")["net"].sum() == pytest.approx(found["net"])

    # Another engineer has the inputs and the report alone.
    listed = re.findall(
        r'<th scope="row">(\w+)</th><td class="checksum">(.*)</td>', page.partition("report&#39;s settings")[2]
    )
    again = shutil.copytree(config.parent, tmp_path / "again") / "energy.toml"
    again.write_text("".join(f"{name} = {html.unescape(value)}\n" for name, value in listed), encoding="utf-8")
    assert f"{found['p90']:,.0f}" in run("energy", solved, "--config", again)


@pytest.mark.openfoam
def test_suitability_gives_a_value_a_limit_and_a_verdict(solved, config, tmp_path):
    found = json.loads(
        run("suitability", solved, "--config", config, "--class", "IA", "--json", "-o", tmp_path / "v.csv")
    )
    assert (found["class"], len(found["turbines"])) == ("IA", 3)
    checks = found["turbines"][0]["checks"]
    assert (checks["mean_speed"]["limit"], checks["mean_speed"]["verdict"]) == (10, "within")
    assert (checks["extreme_wind"]["value"], checks["extreme_wind"]["verdict"]) == (None, "not judged")
    assert pd.read_csv(tmp_path / "v.csv")["name"][0] == "'=1+1"
    assert "Not judged from these data" in run("suitability", solved, "--config", config)


@pytest.mark.openfoam
def test_a_refusal_leaves_nothing_half_made(solved, config, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    far = write_layout(tmp_path / "far.csv", [(0, 0), (1200, 0)])
    unfinished = shutil.copytree(solved, tmp_path / "unfinished")
    shutil.rmtree(unfinished / "cases/from090")
    both = ("--config", config, "-o", out / "r.pdf", "--spreadsheet", out / "t.xlsx")
    for words, code, line in (
        ("'T2'", 2, ("report", solved, *both, "--turbines", far)),
        ("as a logo", 2, ("report", solved, *both, "--logo", far)),
        ("from090", 1, ("report", unfinished, *both)),
        ("from090", 1, ("energy", unfinished, "--config", config, "-o", out / "t.xlsx")),
        ("one of the inputs", 2, ("energy", solved, "--config", config, "--turbines", far, "-o", far, "--force")),
        ("need --turbines: losses", 2, ("report", solved, "--loss", "ice=1", "-o", out / "r.pdf")),
    ):
        done = foamabl_command(*line)
        assert (done.exit_code, done.stdout, list(out.iterdir())) == (code, "", []) and words in done.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("turbine = 'a.csv'", "Did you mean 'turbines'"),
        ("[losses]\nice = 1\nclass = 'IA'", r"class is under the heading \[losses\]"),
        ("losses = 3", "NAME=PERCENT"),
        ("mast = 3", "mast"),
        ("class = 'IA'\niec_class = 'IB'", "twice"),
    ],
)
def test_a_faulty_settings_file_is_explained(tmp_path, text, words):
    (tmp_path / "energy.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        energy_settings(tmp_path / "energy.toml")


def test_long_tables_and_any_script_fit_on_the_page(tmp_path):
    rows = [[f"{n} {'Langenamenohneleerzeichen' * (n % 5)}", *[f"{n * 1234.5:,}"] * 8] for n in range(100)]
    table = Table(["Turbine", *["A heading, m/s"] * 8], rows, "All.")
    sections = [Section("a", "Summary", [Text("Words. " * 300)]), Section("b", "B", [table, Text("שלום\x00")])]
    with pytest.warns(FoamablWarning, match="left to right"):
        write_pdf(tmp_path / "r.pdf", Document("Report", "北海道の風力 " * 30, "", sections))
    pages = pages_of(tmp_path / "r.pdf")
    assert "Contents" in pages[0] and "北海道の風力" in pages[0]
    assert all("A heading" in page for page in pages[1:-1]) and " ".join(pages).count("122,215.5") == 8
