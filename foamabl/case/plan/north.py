"""Tell the user which north the directions count from."""

from foamabl.notes import Note
from foamabl.spec.case import Spec
from foamabl.terrain.site import Site


def north_notes(spec: Spec, site: Site) -> list[Note]:
    offset = site.frame.grid_north - site.frame.true_north
    text = f"Directions are measured from {spec.north} north; grid north lies {offset:+.1f} degrees from true north."
    return [Note(text)] if abs(offset) > 0.05 else []
