"""Wind profiles side by side."""

from collections.abc import Mapping

import numpy as np

from foamabl.files import PathLike
from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.physics.constants import Array
from foamabl.physics.surface_layer import SurfaceLayer

_LABELS = {"speed": "Wind speed (m/s)", "k": "Turbulent kinetic energy (m²/s²)", "theta": "Potential temperature (K)"}


def write_profiles(
    path: PathLike,
    layers: Mapping[str, SurfaceLayer],
    top: float,
    *,
    measured: tuple[Array, ...] | None = None,
    force: bool = False,
) -> None:
    """Draw each labelled profile up to `top` metres. `measured` is a mast's heights, its speeds and perhaps its k."""
    floor = max(layer.displacement + layer.z0 for layer in layers.values())
    z = floor + (top - floor) * np.linspace(0, 1, 200) ** 3
    panels = [
        Panel(
            label,
            "Height above the ground (m)",
            {title or "Profile": (getattr(layer, name)(z), z) for title, layer in layers.items()},
            {"Measured": (measured[number], measured[0])} if measured and number < len(measured) else {},
        )
        for number, (name, label) in enumerate(_LABELS.items(), 1)
    ]
    write_panels(path, panels, force=force)
