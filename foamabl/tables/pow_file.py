"""The two formats that share the ending .pow: the WindPower program's, and WAsP's old one."""

import re
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, warn
from foamabl.tables.performance import Performance, checked, leading_number
from foamabl.tables.text import read_text

_SPEEDS = np.arange(1.0, 31.0)  # m/s, at which the WindPower program lists the power


def _numbers(line: str) -> list[float]:
    """Those with which the line starts. A remark may follow them."""
    numbers = []
    for word in re.split(r"[\s;]+|,\s|,(?=\S*[.,])|(?<=\.\d),", line.replace('"', " ").strip()):
        if (number := leading_number(word)) is None:
            break
        numbers.append(number)
    return numbers


def read_tables(path: Path) -> list[Performance]:
    title, *lines = read_text(path).rstrip().split("\n")
    rows, model = [_numbers(line) for line in lines if line.strip()], title.strip('" ')
    if len(rows) >= 34 and all(len(row) == 1 for row in rows[:34]):
        diameter, _, cut_out, cut_in, *kilowatts = (row[0] for row in rows[:34])
        facts = {"cut_in": cut_in, "cut_out": cut_out or None, "diameter": diameter or None}
        return [checked(path, _SPEEDS, 1e3 * np.array(kilowatts), None, None, model=model, **facts)]
    if len(rows) < 4 or not rows[0] or len(rows[1]) != 2 or {len(row) for row in rows[2:]} not in ({2}, {3}):
        raise InputError(
            f"{path} is not laid out as a .pow file of the WindPower program or of WAsP. Save the curve as a .wtg, or "
            "as a CSV of speed, power_kw and ct."
        )
    hub_height, diameter = (*rows[0], 0.0)[:2]
    (to_speed, to_watts), (speed, power, *ct) = rows[1], np.array(rows[2:]).T
    facts = {"hub_height": hub_height or None, "diameter": diameter or None}
    table = checked(path, speed * to_speed, power * to_watts, ct[0] if ct else None, None, model=model, **facts)
    rotor = f" and a rotor of {diameter:g} m" if diameter else ""
    warn(
        f"{path} has no headings. It is read as WAsP's old format: a turbine of {table.power.max() / 1e3:,.0f} kW, "
        f"with a hub height of {hub_height:g} m{rotor}. If that is wrong, give the curve as a .wtg or a CSV.",
        Kind.INPUT,
    )
    return [table]
