"""A pollen plume's isolation zone, as a map and as GeoJSON."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from shapely.geometry import mapping

from foamabl.analysis.pollen import PollenPlume
from foamabl.flow.plots import flow_layers
from foamabl.flow.plots.layers import MapGrid
from foamabl.notes import warning_fields
from foamabl.physics.constants import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DECADES_BELOW_THRESHOLD = 2


def isolation_map(plume: PollenPlume) -> "Figure":
    """The map of the deposition, with the field and the isolation contour.

    Examples
    --------
    >>> figure = foamabl.isolation_map(foamabl.pollen_plume(flow, "field.geojson", settling=0.2))
    """
    from foamabl.flow.plots.figures import INK, with_warnings
    from foamabl.flow.plots.layer_map import layer_map
    from foamabl.flow.plots.wind_map import PIXELS, view

    flow = plume.flow
    grid = view(flow, "domain").with_count(PIXELS)
    (layer,) = flow_layers.flow_layers(flow, grid, [float(flow.site.displacement.max()) + 1], ["pollen_deposition"])
    faintest = plume.threshold / 10**DECADES_BELOW_THRESHOLD
    layer = replace(layer, values=np.maximum(layer.values, faintest), height=None)
    figure, _ = layer_map(flow.site, grid, layer, flow.name, flow_layers.inflow_in_words(flow))
    reach = f"{'' if plume.contained else 'more than '}{plume.isolation_distance:,.0f} m"
    outlines = {
        f"deposition {plume.threshold:g}: isolation distance {reach}": (plume.isolation_zone, INK),
        "field": (plume.field, "#1a9641"),
    }
    axes, handles = figure.axes[0], {}
    for label, (area, colour) in outlines.items():
        for ring in shapely.get_rings(shapely.get_parts(area)):
            (handles[label],) = axes.plot(*ring.xy, color=colour, linewidth=1.6, scalex=False, scaley=False)
    axes.legend(handles.values(), handles, loc="upper left", bbox_to_anchor=(0, -0.04), ncols=2, frameon=False)
    return with_warnings(figure, plume.notes)


def isolation_geojson(plume: PollenPlume) -> dict[str, Any]:
    """The isolation zone and the field, as a feature collection in longitude and latitude.

    Examples
    --------
    >>> zone = foamabl.isolation_geojson(foamabl.pollen_plume(flow, "field.geojson", settling=0.2))
    >>> zone["type"]
    'FeatureCollection'
    """
    grid = MapGrid.around(plume.wind.site.frame, 1.0, 1.0)

    def in_degrees(points: Array) -> Array:
        return np.column_stack(grid.lat_lon(*points.T)[::-1]).round(8)

    def feature(name: str, area: shapely.Geometry, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = mapping(shapely.orient_polygons(shapely.transform(area, in_degrees)))
        return {"type": "Feature", "geometry": geometry, "properties": {"name": name, **properties}}

    source = {"case": flow_layers.metadata(plume.wind)["title"]}
    features = [
        feature("isolation zone", plume.isolation_zone, source | plume.summary()),
        feature("field", plume.field, source),
    ]
    return {"type": "FeatureCollection", "features": features, **warning_fields(plume.notes)}
