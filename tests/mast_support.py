"""A made-up mast with two cups at 80 m, and its description in the IEA Task 43 WRA data model."""

import numpy as np
import pandas as pd

BOOMS = (45, 180)
START = "2030-01-01T00:00:00"


def made_up_mast(count=3000):
    """The logger's table, and the true speed at 80 m. The tower takes up to a quarter of the wind from a cup."""
    random = np.random.default_rng(43)
    speed, direction = 3 + 6 * random.weibull(2, count), np.degrees(random.vonmises(np.radians(235), 0.7, count)) % 360
    table = {"Timestamp": pd.date_range(START, periods=count, freq="10min")}
    for column, boom in zip(("CH1", "CH2"), BOOMS, strict=True):
        off_the_tower = (direction - boom) % 360 - 180
        table[column] = speed * (1 - 0.25 * np.exp(-((off_the_tower / 13) ** 2))) * random.normal(1, 0.005, count)
    table |= {"CH3": 0.87 * speed, "CH1sd": 0.12 * speed, "CH5": direction, "CH6": 10.0}
    return pd.DataFrame(table), speed


def _point(name, kind, height, unit, columns, boom=None):
    period = {"date_from": START, "date_to": None}
    names = [{"column_name": each, "statistic_type_id": "sd" if "sd" in each else "avg"} for each in columns]
    mounting = {"mounting_type_id": "side", "boom_orientation_deg": boom, "orientation_reference_id": "true_north"}
    return {
        "name": name,
        "measurement_type_id": kind,
        "height_m": height,
        "logger_measurement_config": [{"measurement_units_id": unit, "column_name": names, **period}],
        "mounting_arrangement": [mounting | period],
    }


def metadata(booms=BOOMS):
    points = [
        _point("Top A", "wind_speed", 80, "m/s", ["CH1", "CH1sd"], booms[0]),
        _point("Top B", "wind_speed", 80, "m/s", ["CH2"], booms[1]),
        _point("Low", "wind_speed", 40, "m/s", ["CH3"]),
        _point("Vane", "wind_direction", 78, "deg", ["CH5"], 315),
        _point("Thermometer", "air_temperature", 2, "deg_C", ["CH6"]),
    ]
    mast = {"name": "M1", "latitude_ddeg": 57.183, "longitude_ddeg": -7.37, "measurement_station_type_id": "mast"}
    about = {"author": "made up", "organisation": "made up", "date": "2030-02-01", "version": "1.2.0-2023.01"}
    return about | {"measurement_location": [mast | {"measurement_point": points}]}
