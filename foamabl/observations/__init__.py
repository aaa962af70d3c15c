"""Yacht logs and masts, true wind, and scores."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from foamabl.observations.boat.track import Paths, Track
    from foamabl.observations.masts import Masts


def read_observations(paths: "Paths", points_crs: str | None = None, **track_options: Any) -> "Track | Masts":
    """Logs or tables of masts, told apart by their content. `points_crs` is for masts, the rest for logs."""
    from foamabl.errors import InputError
    from foamabl.observations.boat.track import as_paths, read_track
    from foamabl.observations.logs.fit import is_fit
    from foamabl.observations.masts import holds_masts, read_masts

    files = as_paths(paths)
    masts = [path for path in files if not is_fit(path) and holds_masts(path)]
    if not masts:
        return read_track(files, **track_options)
    if len(masts) < len(files):
        log = next(path for path in files if path not in masts)
        raise InputError(f"{masts[0]} holds masts, but {log} does not. Compare masts and yacht logs in separate runs.")
    return read_masts(masts, points_crs)
