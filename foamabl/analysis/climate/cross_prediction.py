"""How well the model predicts each mast from each other one."""

from collections.abc import Callable, Sequence
from itertools import permutations
from typing import Any

from foamabl.analysis.climate import shelter
from foamabl.analysis.climate.masts import Mast, concurrent
from foamabl.analysis.climate.sums import Statistics
from foamabl.analysis.climate.transfer import Transfer
from foamabl.observations.records.series import Series
from foamabl.tables.tab_file import Tab

_LEAST_SHARED = 0.1  # of a record. If both masts are in the open for less than this, all directions are compared.


def cross_predict(
    masts: Sequence[Mast],
    lees: Sequence[shelter.Lee],
    transfers_of: Callable[[int, Series | Tab], list[Transfer]],
    climate_at: Callable[[list[Transfer], int], Statistics],
) -> list[dict[str, Any]]:
    """A row for each ordered pair of masts. The two functions take a mast by its index."""
    rows = []
    for source, target in permutations(range(len(masts)), 2):
        records, shared = concurrent(masts[source].record, masts[target].record)
        both = [transfers_of(i, record) for i, record in zip((source, target), records, strict=True)]
        lee = lees[source].inflows | lees[target].inflows
        left_out = max(sum(each.share_of(lee) for each in transfers) for transfers in both)
        if left_out > 1 - _LEAST_SHARED:
            left_out = 0.0
        elif left_out:
            both = [[each.without(lee) for each in transfers] for transfers in both]
        predicted, measured = (climate_at(transfers, target).overall for transfers in both)
        errors = {name: float(predicted[name][0] / measured[name][0] - 1) for name in ("mean_speed", "power_density")}
        rows.append(
            {
                "from": masts[source].name,
                "to": masts[target].name,
                "measured": float(measured["mean_speed"][0]),
                "predicted": float(predicted["mean_speed"][0]),
                "speed_error": errors["mean_speed"],
                "power_density_error": errors["power_density"],
                "shared_records": shared,
                "left_out": left_out,
            }
        )
    return rows
