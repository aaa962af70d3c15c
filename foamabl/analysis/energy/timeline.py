"""The state of the wind over the farm in each record of a mast.

Curtailment, a grid limit and the production in time need the wind at all turbines at one moment, which a distribution
at each turbine does not give. One mast therefore leads, and its records are carried to the whole farm.
"""

from dataclasses import dataclass, replace

import numpy as np

from foamabl.analysis.climate.masts import Mast
from foamabl.analysis.climate.seasons import months_of
from foamabl.analysis.climate.transfer import inflow_directions
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.records import series_of, step_of
from foamabl.analysis.energy.winds import INFLOWS, SPEED_STEP, Winds
from foamabl.analysis.long_term.mcp import draw_alike, usual_step
from foamabl.notes import Kind, Note
from foamabl.observations.records.series import CALM, Series
from foamabl.physics.constants import Array
from foamabl.study.stability_shares import classes_of_records
from foamabl.tables.dates import as_seconds

_MINOR = 0.2  # of the largest weight: a mast with less is far away, low or sheltered, and leads only if it must
_FEW = 0.01  # of the records


@dataclass(frozen=True, eq=False)
class Timeline:
    """The arrays have an entry for each state of the wind.

    A record is one state, unless stability classes hold for shares of the time: then it has one state in each class.
    """

    mast: int  # the one that leads
    records: Series | None  # in order of time; None for a .tab, whose bins stand in for records
    record: np.ndarray  # of which the state is a part
    share: Array  # of that record
    weight: Array  # of all the time
    stability: np.ndarray  # the index in `Assessment.winds`
    inflow: Array  # degrees
    speed: Array  # the mean of the turbines' free speeds
    notes: tuple[Note, ...] = ()

    @property
    def time(self) -> np.ndarray | None:
        return None if self.records is None else self.records.time

    @property
    def step(self) -> float:
        """The usual seconds between records."""
        assert self.time is not None
        return usual_step(as_seconds(self.time))

    def by_record(self, values: Array) -> np.ndarray:
        return np.bincount(self.record, values * self.share)


def nearest_degree(direction: Array) -> np.ndarray:
    return np.round(direction).astype(int) % len(INFLOWS)


def dated(series: Series) -> Series:
    """The records that have a time, in order. A series with fewer than two times counts as having none."""
    if series.time is None or len(np.unique(series.time[~np.isnat(series.time)])) < 2:
        return replace(series, time=None)
    return series.take(np.argsort(series.time)[: np.count_nonzero(~np.isnat(series.time))])


def concurrent_records(seconds: Array, wanted: Array) -> tuple[np.ndarray, np.ndarray]:
    """For each wanted time, the record whose period holds it, and whether there is one. `seconds` must rise."""
    index = np.maximum(np.searchsorted(seconds, wanted, side="right") - 1, 0)
    return index, (seconds[index] <= wanted) & (wanted < seconds[index] + usual_step(seconds))


def _masts_in_order(assessment: Assessment) -> list[int]:
    """The first one leads: of those with dates, the one that covers most calendar months, and then counts most."""
    weights = assessment.winds[0].weights[:, : assessment.farm.own].mean(axis=1)

    def rank(index: int) -> tuple[bool, bool, int, float]:
        series = series_of(assessment.climate.masts[index])
        time = dated(series).time if series else None
        months = 0 if time is None else len(np.unique(months_of(time)))
        return time is not None, weights[index] >= _MINOR * weights.max(), months, weights[index]

    return sorted(range(len(weights)), key=rank, reverse=True)


def _from_bins(classes: list[Winds], mast: int) -> Timeline:
    parts = []
    for index, winds in enumerate(classes):
        inflow, node = np.nonzero(winds.shares[mast] > 0)
        for half in (-SPEED_STEP / 4, SPEED_STEP / 4):  # so that a rule's limit can divide a bin
            speed = np.maximum(winds.speeds[node] + half, 0)
            parts.append([winds.shares[mast, inflow, node] / 2, np.full(len(node), index), INFLOWS[inflow], speed])
    weight, stability, inflow, speed = np.hstack(parts)
    whole = np.ones(len(weight))
    return Timeline(
        mast, None, np.arange(len(weight)), whole, weight / weight.sum(), stability.astype(int), inflow, speed
    )


def _with_directions(series: Series, mast: Mast) -> tuple[Series, list[Note]]:
    """A record with no direction takes that of another record of similar speed, as it does in the climate."""
    missing, direction = np.isnan(series.direction), series.direction.copy()
    if missing.all():
        return replace(series, direction=np.zeros(len(missing))), []
    alike = draw_alike(series.speed[~missing], series.speed[missing], np.random.default_rng(0))
    direction[missing] = direction[~missing][alike]
    count = int(np.count_nonzero(missing & (series.speed >= CALM)))
    text = (
        f"{count:,} records of {mast.name} have no direction. For curtailment and the production in time, each takes "
        "the direction of another record of similar speed."
    )
    return replace(series, direction=direction), [Kind.RECORD.note(text, warning=count > _FEW * len(missing))] * bool(
        count
    )


def _carried(winds: Winds, mast: int, series: Series) -> tuple[Array, Array, np.ndarray]:
    """Each record's inflow and state speed, and whether the model has the mast in a lee then."""
    transfer = winds.transfers[mast]
    assert transfer
    inflow = inflow_directions(transfer.at_mast, series.direction) % 360
    degree = nearest_degree(inflow)
    return inflow, series.speed / winds.mast_ratio[mast, degree], winds.sheltered[mast, degree]


def _winds_of(assessment: Assessment, winds: Winds, masts: list[int], records: Series) -> tuple[Array, Array]:
    """Where the leading mast is sheltered, the record of an open mast at the same time takes its place."""
    inflow, speed, sheltered = _carried(winds, masts[0], records)
    for index in masts[1:]:
        mast = assessment.climate.masts[index]
        if records.time is None or not sheltered.any() or not winds.transfers[index] or step_of(mast) is None:
            continue
        assert isinstance(mast.record, Series)
        other = dated(mast.record.take(np.isfinite(mast.record.direction)))
        if other.time is not None:
            same, found = concurrent_records(as_seconds(other.time), as_seconds(records.time))
            other_inflow, other_speed, also_sheltered = _carried(winds, index, other.take(same))
            taken = sheltered & found & ~also_sheltered
            inflow, speed = np.where(taken, other_inflow, inflow), np.where(taken, other_speed, speed)
            sheltered = sheltered & ~taken
    return inflow, speed


def timeline_of(assessment: Assessment) -> Timeline:
    climate, masts = assessment.climate, _masts_in_order(assessment)
    mast = climate.masts[masts[0]]
    if (series := series_of(mast)) is None:
        return _from_bins(assessment.winds, masts[0])
    records, notes = _with_directions(dated(series), mast)
    held = None
    if climate.has_classes(records) and records.stability is not None:
        held = classes_of_records(climate.study, records.stability, mast.name)[0]
    parts = []
    for index, winds in enumerate(assessment.winds):
        if transfer := winds.transfers[masts[0]]:
            which = np.arange(len(records.speed)) if held is None else np.flatnonzero(held == transfer.stability)
            share = np.full(len(which), transfer.share if held is None else 1.0)
            parts.append(
                [which, share, np.full(len(which), index), *_winds_of(assessment, winds, masts, records.take(which))]
            )
    which, share, stability, inflow, speed = np.hstack(parts)
    record = which.astype(int)
    weight = records.weights[record] * share
    return Timeline(masts[0], records, record, share, weight, stability.astype(int), inflow, speed, tuple(notes))
