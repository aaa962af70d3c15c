"""Tells a product's main raster from the quality layers and previews that come with it."""

import re
from collections.abc import Sequence
from pathlib import PurePath

# The words that mark side layers in ASTER, SRTM, AW3D30, Copernicus, TanDEM-X, ArcticDEM, REMA, WorldCover and others.
SIDE_WORDS = re.compile(
    r"num|swb|msk|stk|edm|flm|hem|wbm|amp|am2|com|cov|lsm|ql|abs|count|mad|m(in|ax)date|matchtag|browse|ortho"
    r"|(input)?quality|q[ac]|err(or)?|std(ev)?|uncertainty|confidence|(data|bit|water)?mask|preview|quicklook"
    r"|thumb(nail)?|hillshade|shade|slope|aspect"
)
# The words that mark the main raster, with the most reliable first.
OWN_WORDS = {
    "terrain": ("dtm|dgm|mnt|mdt|bare", "dem|hgt|elev(ation)?|heights?|altitude", "dsm|dom|mns|mds"),
    "surface": ("dsm|dom|mns|mds", "dem|hgt|elev(ation)?|heights?|altitude", "dtm|dgm|mnt|mdt|bare"),
    "landcover": ("map|landcover|cover|lc|class(es|ification)?|z0|roughness",),
    "canopy": ("chm|canopy|trees?|heights?",),
}


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", PurePath(name.lower().removesuffix(".gz")).stem)


def _own_words(names: Sequence[str]) -> list[set[str]]:
    """For each name, its words that are not common to all the names."""
    words = [set(_words(name)) for name in names]
    return [own - set.intersection(*words) for own in words]


def side_layers(names: Sequence[str]) -> list[str]:
    """The names that differ from another's by a word such as _num or _MSK, and what follows it."""
    marks = [set(filter(SIDE_WORDS.fullmatch, own)) for own in _own_words(names)]
    plain = [_words(name) for name, marked in zip(names, marks, strict=True) if not marked]
    found = []
    for name, marked in zip(names, marks, strict=True):
        words = _words(name)
        stem = words[: min(map(words.index, marked), default=0)]
        if marked and (stem or len(words) == 1) and any(other[: len(stem)] == stem for other in plain):
            found.append(name)
    return found


def chosen(names: Sequence[str], kind: str) -> str | None:
    """Among rasters of the same ground, choose the one whose name has a word that OWN_WORDS lists for that kind."""
    own = _own_words(names)
    if not any(own):  # one raster in several formats
        return names[0]
    plain = {name: words for name, words in zip(names, own, strict=True) if not any(map(SIDE_WORDS.fullmatch, words))}
    for pattern in (*OWN_WORDS[kind], None):
        fitting = [name for name in plain if not pattern or any(re.fullmatch(pattern, word) for word in plain[name])]
        if fitting:
            shortest = min(fitting, key=lambda name: len(plain[name]))  # x_dem, not x_dem_source
            return shortest if all(plain[shortest] <= plain[name] for name in fitting) else None
    return None
