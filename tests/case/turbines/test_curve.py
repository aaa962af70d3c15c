import pytest

from foamabl.errors import FoamablWarning, InputError
from foamabl.tables.turbines import read_curve


def curve_from(tmp_path, text, encoding="utf-8"):
    (tmp_path / "curve.csv").write_text(text, encoding=encoding)
    return read_curve(tmp_path / "curve.csv")


def test_the_v80_agrees_with_pywake(data):
    from py_wake.examples.data.hornsrev1 import V80

    curve, speeds = read_curve(data / "validation/horns_rev/hornsrev1_turbine.csv"), [4.5, 8, 12.3, 24]
    assert curve.power_at(speeds) == pytest.approx(V80().power(speeds))
    assert curve.ct == pytest.approx(V80().ct(curve.speed))
    assert curve.power_at([2, 26]).tolist() == [0, 0]


@pytest.mark.parametrize(
    "text",
    [
        "speed,power_kw,ct\n4,100,0.8\n12,2000,0.5\n",
        "A made-up turbine\nWind speed (m/s);Power (MW);Ct (%)\n12;2;50\n4;0,1;80\n",
        "WS,PowerW,CT\n4,100000,0.8\n12,2e6,0.5\n",
    ],
)
def test_units_and_order_do_not_matter(tmp_path, text):
    curve = curve_from(tmp_path, text, "utf-16")
    assert [*curve.speed, *curve.power, *curve.ct] == pytest.approx([4, 12, 1e5, 2e6, 0.8, 0.5])


def test_a_guessed_unit_is_said(tmp_path):
    with pytest.warns(FoamablWarning, match="2,000 kW"):
        assert curve_from(tmp_path, "speed,power\n4,100\n12,2000\n").ct is None


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ("4,100,80\n12,2000,50", "not a plausible thrust coefficient"),
        ("4,100,0.8\n4,90,0.8", "row 3: this speed appears in an earlier row"),
        ("4,,0.8\n12,2000,0.5", "power is missing"),
        ("4,100,\n12,2000,0.5", "ct is missing"),
        ("4,100,0.8", "at least two"),
    ],
)
def test_a_faulty_curve_is_refused(tmp_path, rows, named):
    with pytest.raises(InputError, match=named):
        curve_from(tmp_path, f"speed,power_kw,ct\n{rows}\n")
