"""The frames of a large-eddy simulation as an animated map."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from scipy.interpolate import RegularGridInterpolator

from foamabl.errors import InputError
from foamabl.flow.eddies import Frames
from foamabl.flow.flow import QUANTITIES, Flow
from foamabl.flow.plots import flow_layers, map_parts, wind_map
from foamabl.flow.plots.colours import ColourScale
from foamabl.flow.plots.figures import INK, with_warnings
from foamabl.flow.plots.layer_map import add_legend, layer_map
from foamabl.flow.plots.layers import Layer, MapGrid
from foamabl.mesh.grid import midpoints

PIXELS, DPI = 300, 80
MILLISECONDS_A_FRAME = 100
_FRAMES_FOR_THE_SCALE = 10


def frames_of(flow: Flow, heights: list[float] | None) -> Frames:
    """Refuses any height but the one that was recorded."""
    if not (flow.eddies and flow.eddies.frames):
        raise InputError(f"{flow.name} has no frames to animate. Make the case with --turbulence les and --frames 60.")
    frames = flow.eddies.frames()
    if heights is not None and not (len(heights) == 1 and np.isclose(heights[0], frames.height, rtol=1e-3)):
        raise InputError(
            f"{flow.name} kept its frames at {frames.height:g} m only. Leave out --height, or make the case with "
            f"--frame-height {heights[-1]:g}."
        )
    return frames


def _layer(flow: Flow, grid: MapGrid, frames: Frames, number: int, name: str) -> Layer:
    centres = midpoints(flow.grid.x), midpoints(flow.grid.y)
    local = flow.grid.axes.to_local(*grid.points())
    at = tuple(np.clip(each, axis[0], axis[-1]) for each, axis in zip(local, centres, strict=True))
    wind = np.moveaxis(RegularGridInterpolator(centres, frames.velocity[number])(at), -1, 0)
    unknown, height = np.full(wind.shape[1:], np.nan), np.array(frames.height)
    values = flow.describe(wind, unknown, unknown, height + flow.inflow.displacement, height)[name]
    real = flow.grid.within(flow.grid.real_half_side, *grid.points())
    # The layer is given no height, or the map would blank out taller forest. The frames lie above the forest.
    return Layer(name, np.where(real, values, np.nan), *QUANTITIES[name])


def write_animation(path: Path, flow: Flow, frames: Frames, quantities: list[str], extent: str) -> None:
    known = ("speed", "direction", "speedup", "u", "v", "w", "inflow_angle")
    name = quantities[0] if quantities else "speed"
    if len(quantities) > 1 or name not in known:
        raise InputError(f"An animation shows one --quantity. Choose from {', '.join(known)}.")
    grid, count = wind_map.view(flow, extent).with_count(PIXELS), len(frames.time)
    some = [_layer(flow, grid, frames, n, name) for n in range(0, count, max(count // _FRAMES_FOR_THE_SCALE, 1))]
    scale, shade = ColourScale.fit(some), map_parts.relief(flow.site, grid)
    figure, legend = layer_map(flow.site, grid, some[0], flow.name, flow_layers.inflow_in_words(flow), scale=scale)
    axes = with_warnings(figure, flow.notes).axes[0]
    add_legend(figure, legend | wind_map.draw_outlines(axes, flow))
    clock = axes.text(0.02, 0.98, "", transform=axes.transAxes, va="top", color=INK, path_effects=map_parts.HALO)
    above = "the ground or a forest's displacement height" if flow.site.displacement.any() else "the ground"
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")  # or the map would shift as the clock's text changes

    def picture(number: int) -> Image.Image:
        layer = replace(some[0], values=_layer(flow, grid, frames, number, name).values)
        axes.images[0].set_data(map_parts.picture(flow.site, grid, layer, scale, shade))
        clock.set_text(f"{frames.height:g} m above {above}, {frames.time[number]:.4g} s")
        canvas.draw()
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    palette = picture(0).quantize()
    pictures = (picture(number).quantize(palette=palette, dither=Image.Dither.NONE) for number in range(count))
    next(pictures).save(path, save_all=True, append_images=pictures, duration=MILLISECONDS_A_FRAME, loop=0)
