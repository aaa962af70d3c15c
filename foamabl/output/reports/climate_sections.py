"""What a study's report says of its site, its masts and its maps."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.climate.masts import Mast
from foamabl.analysis.climate.samples import mast_points
from foamabl.analysis.climate.shelter import STALLED_TI
from foamabl.analysis.energy.records import is_long_term, period_of
from foamabl.flow.plots.layer_map import heading_of
from foamabl.flow.plots.layers import NORTHS, Layer, MapGrid
from foamabl.flow.plots.places import Places
from foamabl.flow.points import Points
from foamabl.output import resource_layers
from foamabl.output.charts.energy_figures import FEW_TURBINES, farm_map
from foamabl.output.charts.resource_figures import BEYOND, rose_figure
from foamabl.output.documents.blocks import Block, Facts, Map, Picture, Table, Text
from foamabl.output.documents.mast_tables import evidence_tables
from foamabl.output.reports import report_tables
from foamabl.output.reports.energy_sections import labels
from foamabl.output.reports.page_map import page_map
from foamabl.output.reports.report_tables import number, place_in_words
from foamabl.study.response import warn_of_gaps
from foamabl.study.study import Study
from foamabl.study.winds.compass import centres

_COLUMNS = {  # heading, factor and decimals
    "frequency": ("Time, %", 100, 1),
    "mean_speed": ("Mean, m/s", 1, 2),
    "weibull_a": ("A, m/s", 1, 2),
    "weibull_k": ("k", 1, 2),
    "power_density": ("Power density, W/m²", 1, 0),
    "ti_along": ("TI along the wind, %", 100, 1),
    "ti": ("TI from k, %", 100, 1),
    "shear": ("Shear", 1, 3),
    "inflow_angle": ("Inflow angle, °", 1, 1),
    "gross_yield": ("Gross yield, MWh a year", 1, 0),
}
_ON_PAPER = ("mean_speed", "speedup", "ti_along", "gross_yield")


def _table(names: Mapping[str, Iterable[Any]], values: Mapping[str, Any], caption: str) -> Table:
    return Table(**report_tables.table(names, values, _COLUMNS), caption=caption)


def _masts(climate: Climate) -> Points:
    """Named as figures can show them."""
    masts = mast_points(climate)
    return replace(masts, names=np.array(labels(masts.names.tolist(), 24, "Mast "), dtype=object))


def _mast_places(climate: Climate | None) -> Places | None:
    return None if climate is None else Places((masts := _masts(climate)).x, masts.y, masts.names.tolist())


def _map_width(turbines: Sequence[Places]) -> float:
    """Two fit on a page, unless many turbines need the room."""
    return 1.0 if turbines and len(turbines[0].x) > FEW_TURBINES else 0.71


def _grid(study: Study) -> MapGrid:
    return resource_layers.resource_grid(study, "core", None).with_count(resource_layers.PICTURE_PIXELS)


def site_blocks(study: Study, climate: Climate | None, turbines: Sequence[Places]) -> list[Block]:
    site, grid = study.site, _grid(study)
    ground, z0, forest, water = (
        site.at(layer, *grid.points()) for layer in (site.elevation, site.z0, site.displacement, site.water)
    )
    facts = {
        "Centre": place_in_words(*site.frame.centre),
        "Area modelled": f"{site.size:,.0f} m wide; its core, which the maps show, {study.spec.core:,.0f} m",
        "Ground in the core": f"{ground.min():z,.0f} to {ground.max():z,.0f} m above the sea",
        "Roughness length": " to ".join(dict.fromkeys(f"{each:.2g}" for each in (z0.min(), z0.max()))) + " m",
        "Forest and water": f"{np.mean(forest > 1):.0%} and {water.mean():.0%} of the core".replace("%", " %"),
    }
    layers = {"The ground's height above the sea": Layer("elevation", ground, "m", "ground")}
    if z0.max() > 1.5 * z0.min():
        layers["The roughness length"] = Layer("z0", z0, "m", "roughness length", logarithmic=True)
    masts = _mast_places(climate)
    return [
        Facts(list(facts.items())),
        *(
            Picture(partial(farm_map, site, grid, layer, masts, turbines), f"{words}.", _map_width(turbines))
            for words, layer in layers.items()
        ),
    ]


def _fit_table(names: Sequence[str], fits: Sequence[Mapping[str, Any]]) -> Table:
    columns = {
        "overlap_months": ("Overlap, months", 1, 1),
        "reference_years": ("Reference, years", 1, 1),
        "shift_hours": ("Clock ahead, h", 1, 1),
        "r2": ("r²", 1, 2),
        "measured_mean": ("Measured, m/s", 1, 2),
        "mean_speed": ("Long-term, m/s", 1, 2),
        "fit_error": ("Its error, %", 100, 1),
    }
    table = report_tables.table({"Mast": names}, {name: [fit[name] for fit in fits] for name in columns}, columns)
    method = fits[0]["method"].replace("-", " ")
    return Table(**table, caption=f"The long-term correction, by {method} for each sector of the reference.")


def _measured_period(mast: Mast) -> str:
    """A long-term series has the dates of its reference, at which the mast measured nothing."""
    if mast.measured:
        return period_of(replace(mast, record=mast.measured))
    return "not stated in the long-term file" if is_long_term(mast) else period_of(mast)


def mast_blocks(climate: Climate, fits: Sequence[Mapping[str, Any]]) -> list[Block]:
    short, rows, by_sector = _masts(climate), [], []
    for index, (mast, label) in enumerate(zip(climate.masts, short.names, strict=True)):
        name, found = mast.name if label == mast.name else f"{label}: {mast.name}", climate.measured(index)
        rows.append(
            [
                name,
                place_in_words(*map(float, climate.frame.to_lat_lon(mast.x, mast.y))),
                _measured_period(mast),
                f"{mast.height:g}",
                f"{mast.counts['used']:,}" if mast.counts and (mast.measured or not is_long_term(mast)) else "",
                number(found.overall["mean_speed"][0], 2),
            ]
        )
        values = {key: np.append(found.by_sector[key][0], overall) for key, overall in found.overall.items()}
        caption = f"{name}, {mast.height:g} m. Time and speeds are the record's; the rest is the model's, at the mast."
        if np.nanmax(values["ti_along"]) >= STALLED_TI:
            caption += f" A TI of {100 * STALLED_TI:.0f} % is an upper limit: the model's wind has stalled there."
        table = _table({"From": [*(f"{centre:g}°" for centre in centres(climate.sectors)), "All"]}, values, caption)
        by_sector.append(replace(table, totals=(climate.sectors,)))
    rose = f"Wind rose: how often the wind comes from each sector, clockwise from {NORTHS[climate.north]}."
    corrected = [row[0] for row, mast in zip(rows, climate.masts, strict=True) if is_long_term(mast)]
    about = "The masts." + f" The mean and the sectors are long-term ones for {', '.join(corrected)}." * bool(corrected)
    blocks: list[Block] = [
        Table(["Mast", "Place", "Measured period", "Height, m", "Records", "Mean, m/s"], rows, about, (0, 1, 2)),
        *([_fit_table([row[0] for row in rows], fits)] if fits else []),
        Picture(partial(rose_figure, climate, short), rose, (0.42, 0.75, 1.0)[min(len(rows), 3) - 1]),
        *by_sector,
        *evidence_tables(climate),
    ]
    pairs = [
        [
            f"{pair['from']} → {pair['to']}",
            *(number(pair[name], 2) for name in ("measured", "predicted")),
            *(number(100 * pair[name], 1) for name in ("speed_error", "power_density_error")),
            f"{pair['shared_records']:,}" if pair["shared_records"] else "none",
        ]
        for pair in climate.cross_prediction()
    ]
    head = [
        "From → to",
        "Measured, m/s",
        "Predicted, m/s",
        "Speed error, %",
        "Power density error, %",
        "Shared records",
    ]
    caption = (
        "Cross-prediction. Masts with no shared records are compared whole, which holds only if they cover one period."
    )
    if any(lee.inflows.any() for lee in climate.lees):
        caption += " Winds in which the model has either mast in a lee are left out."
    return blocks + ([Table(head, pairs, caption)] if pairs else [])


def map_blocks(
    study: Study, climate: Climate | None, heights: Sequence[float], turbines: Sequence[Places], points: Points | None
) -> list[Block]:
    grid, masts = _grid(study), _mast_places(climate)
    if climate:
        layers = resource_layers.climate_layers(climate, grid, heights, resource_layers.checked_quantities(climate, ()))
    else:
        layers = resource_layers.speedup_layers(study, grid, heights)
    if points and masts:
        names = [*(masts.names or ()), *labels(points.names.tolist(), 24)]
        masts = Places(np.append(masts.x, points.x), np.append(masts.y, points.y), names)

    def on_page() -> dict[str, Any]:
        unnamed = [places if places.names else replace(places, names=[""] * len(places.x)) for places in turbines]
        content = page_map(
            study.site, grid, layers, places=[*([masts] if masts else []), *unnamed], legend={"none": BEYOND}
        )
        renamed = {"mast": "mast or point"} if points else {}
        return content | {"legend": [e | {"words": renamed.get(e["words"], e["words"])} for e in content["legend"]]}

    on_paper = [
        Picture(
            partial(farm_map, study.site, grid, layer, masts, turbines), f"{heading_of(layer)}.", _map_width(turbines)
        )
        for layer in layers
        if layer.name in _ON_PAPER
    ]
    text = "Heights count from the ground or the water. The first and last colour also hold all values beyond them."
    text += " The wind is free of wakes." * bool(turbines) + " Every direction counts alike, however rare." * (
        not climate
    )
    blocks: list[Block] = [Map(on_page, on_paper), Text(text, "small")]
    if climate and points:
        found = climate.at(points.x, points.y, points.height).overall
        warn_of_gaps(study, points.x, points.y, np.isfinite(found.pop("frequency")))
        blocks.append(_table({"Point": points.names, "Height, m": points.height}, found, "The climate at the points."))
    return blocks
