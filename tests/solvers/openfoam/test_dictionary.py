"""Reading and editing OpenFOAM's files, and the ground of meshes that are no simple box."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foamabl.case.existing.ground import Ground, guess_ground, guess_up
from foamabl.case.existing.layers import mesh_levels, set_zones
from foamabl.case.existing.polymesh import Faces
from foamabl.errors import InputError
from foamabl.solvers.openfoam.dictionary import Dictionary

UP = np.array([0.0, 0.0, 1.0])
AWKWARD = [
    "// a { comment ;\n",
    "/* inlet { type slip; } */",
    'note "a ; string } // with marks";',
    '#include "nowhere"\n',
    "#inputMode merge\n",
    "code #{ if (a) { b; } } #};",
    "actions ( { name a; } { name b; } );",
    "${_${FOAM_EXECUTABLE}};",
    "div(phi,U) Gauss linear;",
    '"(a|b).*" { $other }',
    "table ((0 1) (1 2));\r\n",
    "list nonuniform List<scalar> 2(1 2);",
]


def parsed(text, arch=None):
    header = f'FoamFile {{ format binary; arch "{arch}"; }}\n' if arch else ""
    return Dictionary(Path("made-up"), header + text)


@given(st.lists(st.sampled_from(AWKWARD), max_size=6), st.lists(st.sampled_from(AWKWARD), max_size=6))
def test_an_edit_touches_nothing_else(before, after):
    start, end = "patches { " + " ".join(before) + " ", " " + " ".join(after) + " }"
    file = parsed(start + "inlet { type slip; }" + end)
    file.set(("patches", "inlet", "type"), "fixedValue")
    assert file.text == start + "inlet { type fixedValue; }" + end
    assert file.get("patches", "inlet", "type") == "fixedValue"


@given(st.text('{}();"/*#$ \nab1', max_size=30))
def test_any_text_is_read_or_refused(text):
    try:
        file = parsed(text)
        file.set(("added", "key"), "1")
    except InputError as error:
        assert "made-up" in str(error)
    else:
        assert file.get("added", "key") == "1"


@pytest.mark.parametrize(
    ("arch", "scalar", "label"),
    [
        ("LSB;label=32;scalar=64", "<f8", "<i4"),
        ("LSB;label=64;scalar=32", "<f4", "<i8"),
        ("MSB;scalar=64", ">f8", ">i4"),
    ],
)
def test_binary_lists_of_any_build(arch, scalar, label):
    marks = ('};"/*//{' * 3)[: 3 * np.dtype(scalar).itemsize]
    file = parsed(f"a nonuniform List<vector> 1({marks}); b 2;", arch)
    assert file.get("b") == "2"
    assert file.list_text(np.array([1.5])).endswith(f"({np.array([1.5], scalar).tobytes().decode('latin-1')})")
    labels = parsed(f"2({np.array([59, 125], label).tobytes().decode('latin-1')})", arch)
    assert labels.numbers(labels.body, labels=True)[0].tolist() == [59, 125]


@pytest.mark.parametrize("empty", ["0()", "0\n(\n)\n", "0\n\n// end\n"])
def test_zones_go_into_every_spelling_of_an_empty_list(empty):
    file = parsed(empty)
    set_zones(file, {"foamablLayer0": np.array([3, 4])})
    assert "".join(file.text.split()).startswith("1(foamablLayer0{typecellZone;cellLabelsList<label>2(34);})")


def plane(normal, area, centre=(0, 0, 0)):
    return Faces(np.array([centre], float), area * np.array([normal], float))


def test_a_building_is_not_ground_and_a_tunnel_has_no_up():
    sides = [plane(normal, 200) for normal in ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0))]
    walls = {"house": Faces.joined([*sides, plane(-UP, 400)]), "lake": plane(-UP, 1e4), "wood": plane(-UP, 1e4)}
    assert guess_up(walls).tolist() == [0, 0, 1]
    assert guess_ground(walls, UP) == ["lake", "wood"]
    with pytest.raises(InputError, match="--up"):
        guess_up({"a": plane(UP, 1), "b": plane(-UP, 1)})
    assert guess_up({"lid": plane(UP, 1), "lowerWall": plane(-UP, 1)}).tolist() == [0, 0, 1]


def test_a_cliff_does_not_count_as_the_ground_below_a_point():
    ground = Ground(Faces.joined([plane(-UP, 1, (0, 0, 5)), plane((1, 0, 0), 1, (1, 0, 9))]), UP)
    assert ground.heights(np.array([[0.9, 0, 12]])) == pytest.approx(7)


def test_layers_are_found_only_in_columns():
    heights, below = np.tile([0.5, 2.0, 5.0], 10), np.repeat(np.arange(10), 3)
    assert mesh_levels(heights, below) == pytest.approx([0, 1, 3, 7])
    assert mesh_levels(heights * np.repeat(np.linspace(1, 3, 10), 3), below) is None
    assert mesh_levels(heights, np.random.default_rng(0).integers(0, 10, 30)) is None
