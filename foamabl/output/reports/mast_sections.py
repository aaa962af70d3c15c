"""The sections of a study's report on what the masts measured, and on how well the model agrees with them."""

import calendar
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.climate.masts import Mast
from foamabl.analysis.climate.profile import mast_profiles
from foamabl.analysis.climate.samples import mast_points
from foamabl.analysis.climate.shelter import STALLED_TI
from foamabl.analysis.energy.records import is_long_term, period_of
from foamabl.analysis.long_term.long_term import LongTerm
from foamabl.flow.plots.layers import NORTHS
from foamabl.flow.points import Points
from foamabl.observations.records.recovery import Recovery, recovery_of
from foamabl.observations.records.series import Series
from foamabl.output.charts.mast_figures import correlation_figure, panels_width, profile_figure
from foamabl.output.charts.resource_figures import rose_figure
from foamabl.output.documents.blocks import Block, Heading, Picture, Section, Table, Text
from foamabl.output.documents.mast_tables import evidence_tables
from foamabl.output.reports import report_tables
from foamabl.output.reports.report_tables import CLIMATE_COLUMNS, labels, number, place_in_words
from foamabl.output.reports.study_results import StudyResults
from foamabl.study.winds.classes import RANKS
from foamabl.study.winds.compass import centres
from foamabl.tables.names import without_endings

LOW_RECOVERY = 0.9
_FIT_COLUMNS = {
    "overlap_months": ("Overlap, months", 1, 1),
    "reference_years": ("Reference, years", 1, 1),
    "shift_hours": ("Mast's clock ahead, h", 1, 1),
    "r2": ("r²", 1, 2),
    "measured_mean": ("Measured mean, m/s", 1, 2),
    "mean_speed": ("Long-term mean, m/s", 1, 2),
    "fit_error": ("Standard error, %", 100, 1),
}


def mast_names(climate: Climate) -> list[str]:
    """The files' names without their endings. A height or a column is added only where two would be alike."""
    names = [without_endings(mast.path.name) for mast in climate.all_masts]
    placed = [f"{name} at {mast.height:g} m" for name, mast in zip(names, climate.all_masts, strict=True)]
    return [
        name if names.count(name) == 1 else longer if placed.count(longer) == 1 else mast.name
        for name, longer, mast in zip(names, placed, climate.all_masts, strict=True)
    ]


def labelled_masts(climate: Climate) -> Points:
    """The masts, with names that a figure can show."""
    return replace(mast_points(climate), names=np.array(labels(mast_names(climate), 24, "Mast "), dtype=object))


def _table_names(climate: Climate) -> list[str]:
    """With the numbers that the figures use, if they use any."""
    pairs = zip(labelled_masts(climate).names, mast_names(climate), strict=True)
    return [name if label == name else f"{label}: {name}" for label, name in pairs]


def _measured_series(mast: Mast) -> Series | None:
    """A long-term series has the dates of its reference, so it does not show when the mast measured."""
    return record if isinstance(record := mast.as_measured, Series) and not record.long_term else None


def _mast_table(climate: Climate, recoveries: Sequence[Recovery | None]) -> Table:
    rows, names = [], _table_names(climate)
    for index, (mast, name, recovery) in enumerate(zip(climate.all_masts, names, recoveries, strict=True)):
        series = _measured_series(mast)
        rows.append(
            [
                name,
                place_in_words(*map(float, climate.frame.to_lat_lon(mast.x, mast.y))),
                period_of(replace(mast, record=series)) if series and recovery else "not stated",
                f"{mast.height:g}",
                f"{mast.counts['used']:,}" if series and mast.counts else "",
                number(100 * recovery.overall(recovery.speed), 1) if recovery else "",
                number(climate.measured(index).overall["mean_speed"][0], 2),
            ]
        )
    caption = "The masts."
    if corrected := [name for name, mast in zip(names, climate.all_masts, strict=True) if is_long_term(mast)]:
        which = "" if len(corrected) == len(names) else f" of {', '.join(corrected)}"
        caption += f" The mean speed{which} is corrected to the long term."
    head = ["Mast", "Position", "Measured period", "Height, m", "Records", "Recovery, %", "Mean speed, m/s"]
    return Table(head, rows, caption, (0, 1, 2))


def _recovery_table(names: Sequence[str], recoveries: Sequence[Recovery | None]) -> Table:
    """A row for each mast and year. The direction gets a row of its own if the vane lost more than the anemometer."""
    rows: list[list[str]] = []
    marks = {}
    for name, found in zip(names, recoveries, strict=True):
        if found is None:
            continue
        years, months = np.divmod(found.months.astype(int), 12)
        signals = {"Speed": found.speed}
        if (found.speed - found.direction).max() > 1 - LOW_RECOVERY:
            signals["Direction"] = found.direction
        for signal, shares in signals.items():
            for year in np.unique(years):
                cells = [""] * 12
                for month, share in zip(months[years == year], shares[years == year], strict=True):
                    cells[month] = f"{np.floor(100 * share + 1e-9):.0f}"  # so that 100 means complete
                    if share < LOW_RECOVERY:
                        marks[len(rows), month + 3] = "open"
                rows.append([name, signal, str(1970 + year), *cells])
    caption = (
        f"Data recovery by month, in per cent of the expected records. Months below {100 * LOW_RECOVERY:.0f} % are "
        "marked. The first and the last month count only within the measured period."
    )
    return Table(["Mast", "Signal", "Year", *calendar.month_abbr[1:]], rows, caption, (0, 1, 2), marks=marks)


def _long_term(climate: Climate, fits: Sequence[LongTerm]) -> list[Block]:
    values = {name: [fit.summary[name] for fit in fits] for name in _FIT_COLUMNS}
    reference, method = without_endings(fits[0].inputs[1].name), fits[0].summary["method"].replace("-", " ")
    caption = f"The long-term correction against the reference “{reference}”, by the {method} method."
    plotted = (
        "The measured speed against the reference's, for each period that both cover. The line is fitted to all "
        "directions. The correction itself uses one line for each direction sector."
    )
    figure = partial(correlation_figure, fits, labelled_masts(climate).names.tolist())
    return [
        Heading("Long-term correction"),
        report_tables.table({"Mast": _table_names(climate)}, values, _FIT_COLUMNS, caption),
        Picture(figure, plotted, panels_width(len(fits))),
    ]


def _sector_table(climate: Climate, index: int, name: str) -> Table:
    found = climate.measured(index)
    values = {key: np.append(found.by_sector[key][0], overall) for key, overall in found.overall.items()}
    caption = (
        f"The wind climate of “{name}”, {climate.all_masts[index].height:g} m above ground. The frequencies and speeds "
        "come from the measurements. The turbulence intensity (TI), shear and inflow angle come from the model. "
        "The shear is that at the anemometer's own height."
    )
    if np.nanmax(values["ti_along"]) >= STALLED_TI:
        caption += f" A TI of {100 * STALLED_TI:.0f} % is an upper limit, given where the modelled wind stalls."
    sectors = {"Wind from": [*(f"{centre:g}°" for centre in centres(climate.sectors)), "All"]}
    return replace(report_tables.table(sectors, values, CLIMATE_COLUMNS, caption), totals=(climate.sectors,))


def _stability(climate: Climate, names: Sequence[str]) -> list[Block]:
    known = [(name, each) for name, each in zip(names, climate.stability, strict=False) if each.shares]
    if not known:
        return []
    letters = [letter for letter in RANKS if any(letter in each.shares for _, each in known)]
    rows = [
        [name, each.source_words]
        + [number(100 * share, 0) for share in (*(each.shares.get(letter, 0) for letter in letters), each.unknown)]
        for name, each in known
    ]
    solved = ", ".join(map(climate.study.class_name, climate.classes))
    caption = (
        "The share of the time in each stability class, in per cent. A is very unstable, D is neutral and F is stable. "
        f"Each record uses the nearest simulated class ({solved}), and one with no class counts as neutral."
    )
    return [Heading("Stability"), Table(["Mast", "Derived from", *letters, "No class"], rows, caption, (0, 1))]


def measurements(results: StudyResults) -> Section | None:
    if (climate := results.climate) is None:
        return None
    names = _table_names(climate)
    recoveries = [recovery_of(series) if (series := _measured_series(mast)) else None for mast in climate.all_masts]
    rose = f"Wind rose: how often the wind comes from each direction, clockwise from {NORTHS[climate.north]}."
    roses = partial(rose_figure, climate.measured_tabs(), labelled_masts(climate).names.tolist())
    blocks: list[Block] = [
        _mast_table(climate, recoveries),
        *([_recovery_table(names, recoveries)] if any(recoveries) else []),
        *(_long_term(climate, results.fits) if results.fits else []),
        Heading("Wind climate"),
        Picture(roses, rose, (0.42, 0.75, 1)[min(len(names), 3) - 1]),
        *(_sector_table(climate, index, name) for index, name in enumerate(names)),
        *_stability(climate, names),
    ]
    return Section("measurements", "Measurements", blocks)


def _cross_prediction(climate: Climate) -> list[Block]:
    names = dict(zip((mast.name for mast in climate.all_masts), _table_names(climate), strict=True))
    rows = [
        [
            *(names[pair[end]] for end in ("from", "to")),
            *(number(pair[name], 2) for name in ("measured", "predicted")),
            *(number(100 * pair[name], 1) for name in ("speed_error", "power_density_error")),
            f"{pair['shared_records']:,}" if pair["shared_records"] else "none",
        ]
        for pair in climate.cross_prediction()
    ]
    head = ["From", "To", "Measured, m/s", "Predicted, m/s", "Speed error, %", "Power density error, %"]
    caption = "Cross-prediction: the wind at each mast, as the model predicts it from another mast."
    if all(map(is_long_term, climate.all_masts)):
        caption += " The records are those of the long-term series."
    if any(row[-1] == "none" for row in rows):
        caption += " Masts with no shared records are compared as a whole, which is valid only for the same period."
    if any(lee.inflows.any() for lee in climate.lees):
        caption += " Directions in which the model finds either mast sheltered are left out."
    return [Table([*head, "Shared records"], rows, caption, (0, 1))] if rows else []


def model_check(results: StudyResults) -> Section | None:
    if (climate := results.climate) is None:
        return None
    blocks: list[Block] = []
    hub = tip = None
    if results.energy:
        hub = float(np.median(results.energy.columns["hub_height"]))
        tip = hub + float(np.median(results.energy.columns["diameter"])) / 2
    if profiles := mast_profiles(climate, tip or 0):
        caption = (
            "The measured and the modelled profile of the mean wind, over all directions and speeds. The model is "
            "scaled to the anemometer that the climate uses, so the two agree at that height."
        )
        shown = [labelled_masts(climate).names[each.index] for each in profiles]
        blocks.append(Picture(partial(profile_figure, profiles, shown, hub), caption, panels_width(len(profiles))))
    blocks += [*evidence_tables(climate, _table_names(climate)), *_cross_prediction(climate)]
    if not blocks:
        blocks = [Text("The measurements cannot check the model. That needs a second height or a second mast.")]
    return Section("model-check", "The model against the measurements", blocks)
