"""From what a user calls a region to the points that stand for it."""

import difflib
import os
import re
import unicodedata
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
import shapely

from berkeley_avg.arrays import Floats
from berkeley_avg.geometry.cells import cut_into_cells
from berkeley_avg.geometry.domain import Domain
from berkeley_avg.geometry.land import land_in_boxes, point_land
from berkeley_avg.geometry.outlines import named_polygons, region_names
from berkeley_avg.geometry.sphere import equal_area_points
from berkeley_avg.settings import EQUAL_AREA_POINTS
from data_prep.errors import InputError
from data_prep.geojson import read_outline

LARGE_BOX_POINTS = 1500
"""A box with this many of the land's points uses them; a smaller one gets finer points."""

_HEMISPHERES = {
    "Northern Hemisphere": (0, 90, -180, 180),
    "Southern Hemisphere": (-90, 0, -180, 180),
}
_OTHER_NAMES = {
    "land": ["land"],
    "globe": ["globe"],
    "Northern Hemisphere": ["Northern Hemisphere", "northern", "north", "NH"],
    "Southern Hemisphere": ["Southern Hemisphere", "southern", "south", "SH"],
}
_INSTEAD = {
    **dict.fromkeys(["england", "scotland", "wales", "northernireland"], "United Kingdom"),
    **dict.fromkeys(["world", "global", "earth"], "land or globe"),
    **dict.fromkeys(["america", "americas"], "North America, South America or United States"),
    "arctic": "box:66.56,90,-180,180",
    "tropics": "box:-23.44,23.44,-180,180",
}
_FILE_SUFFIXES = (".geojson", ".json", ".shp", ".kml", ".gpkg", ".zip")
_CHOICES = (
    "Give land, globe, a country's name or ISO code, a continent, a hemisphere, a GeoJSON file "
    "or box:SOUTH,NORTH,WEST,EAST."
)


def domain_of(region: str | os.PathLike[str]) -> Domain:
    """The domain for ``land``, ``globe``, a named region, a ``box:`` or a GeoJSON file."""
    kind, name = _recognised(region)
    if kind == "box":
        return _box(name, *_box_edges(name))
    return _named(name) if kind == "name" else _land_inside(name, _file_polygons(name))


def outline_of(region: str | os.PathLike[str]) -> list[shapely.Polygon]:
    """The polygons that bound a region, cut at the date line. ``land`` and ``globe`` have none."""
    kind, name = _recognised(region)
    if kind == "box":
        return _box_polygons(*_box_edges(name))
    if kind == "file":
        return _file_polygons(name)
    if name in _HEMISPHERES:
        return _box_polygons(*_HEMISPHERES[name])
    return [] if name in ("land", "globe") else named_polygons(name)


def is_land_only(domain: Domain) -> bool:
    """Whether the land table trims the domain. A country counts whole, even an unmapped atoll."""
    return domain.name != "globe" and domain.name not in region_names()


def _recognised(region: str | os.PathLike[str]) -> tuple[Literal["box", "file", "name"], str]:
    """What kind of region this is, and its usual name. A name goes before a file called so."""
    text = os.fspath(region).strip()
    if text.lower().startswith("box:"):
        return "box", text
    if not isinstance(region, str) or "/" in text or text.lower().endswith(_FILE_SUFFIXES):
        return "file", text
    if _key(text) in _index():
        return "name", _usual_name(text)
    if os.path.isfile(text):  # noqa: PTH113 (Path's own fails on a long name)
        return "file", text
    raise InputError(f"There is no region or file called {text!r}.{_suggestion(text)} {_CHOICES}")


def _file_polygons(name: str) -> list[shapely.Polygon]:
    return list(read_outline(Path(name)).geoms)


@cache
def _named(name: str) -> Domain:
    lat, lon = equal_area_points(EQUAL_AREA_POINTS)
    fraction, height_m = point_land()
    if name == "globe":
        return _weighted(name, lat, lon, np.ones(len(lat)), fraction * height_m)
    if name == "land":
        return _weighted(name, lat, lon, fraction, height_m)
    if name in _HEMISPHERES:
        return _box(name, *_HEMISPHERES[name])
    pieces = cut_into_cells(named_polygons(name))
    return _weighted(name, pieces.lat, pieces.lon, pieces.area, land_in_boxes(*pieces.bounds)[1])


def _weighted(name: str, lat: Floats, lon: Floats, area: Floats, height_m: Floats) -> Domain:
    kept = area > 0
    if not kept.any():
        raise InputError(
            f"There is no land in {name}, and a region is the land inside it. Check the order "
            "of the coordinates, and that south and west are negative."
        )
    return Domain(name, lat[kept], lon[kept], area[kept] / area.sum(), height_m[kept])


def _land_inside(name: str, polygons: list[shapely.Polygon]) -> Domain:
    """A piece counts for the land in its bounds, up to its own area: it may follow the coast."""
    pieces = cut_into_cells(polygons)
    south, north, west, east = pieces.bounds
    fraction, height_m = land_in_boxes(south, north, west, east)
    land = fraction * (north - south) * (east - west) * np.cos(np.radians(pieces.lat))
    return _weighted(name, pieces.lat, pieces.lon, np.minimum(pieces.area, land), height_m)


def _box(name: str, south: float, north: float, west: float, east: float) -> Domain:
    """The land from `west` eastwards to `east`, across the date line if need be."""
    land = _named("land")
    between = (land.lon - west) % 360 < _width(west, east)
    inside = between & (south <= land.lat) & (land.lat < north)
    if inside.sum() >= LARGE_BOX_POINTS:
        area = land.area * inside
        return _weighted(name, land.lat, land.lon, area, land.elevation_m)
    return _land_inside(name, _box_polygons(south, north, west, east))


def _width(west: float, east: float) -> float:
    return (east - west) % 360 or 360


def _box_polygons(south: float, north: float, west: float, east: float) -> list[shapely.Polygon]:
    width, west = _width(west, east), (west + 180) % 360 - 180
    boxes = [shapely.box(west, south, min(west + width, 180), north)]
    if west + width > 180:
        boxes.append(shapely.box(-180, south, west + width - 360, north))
    return boxes


def _box_edges(text: str) -> tuple[float, float, float, float]:
    form = "Write box:SOUTH,NORTH,WEST,EAST in degrees, such as box:35,70,-10,40."
    try:
        south, north, west, east = map(float, text[4:].replace("−", "-").split(","))
    except ValueError:
        raise InputError(f"{text!r} does not have four numbers. {form}") from None
    if not -90 <= south < north <= 90:
        raise InputError(f"In {text}, SOUTH must be below NORTH, both from -90 to 90. {form}")
    if not (-180 <= west <= 360 and -180 <= east <= 360 and 0 < abs(east - west) <= 360):
        raise InputError(
            f"In {text}, WEST and EAST must lie from -180 to 360 and differ by up to 360. {form}"
        )
    return south, north, west, east


def _key(name: str) -> str:
    """A name without its case, accents, punctuation and articles."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    words = re.findall(r"[^\W_]+", plain.casefold().replace("&", " and "))
    return "".join("saint" if word == "st" else word for word in words if word != "the")


@cache
def _index() -> dict[str, list[str]]:
    """The usual names of the regions that each key may mean."""
    index: dict[str, list[str]] = {}
    for usual, names in (_OTHER_NAMES | region_names()).items():
        for key in dict.fromkeys(map(_key, names)):
            index.setdefault(key, []).append(usual)
    return index


def _usual_name(text: str) -> str:
    meanings = _index()[_key(text)]
    if len(meanings) > 1:
        raise InputError(f"{text!r} could mean {' or '.join(meanings)}. Write the name in full.")
    return meanings[0]


def _suggestion(text: str) -> str:
    """Names that contain the text, or failing that are spelt much like it."""
    key, index = _key(text), _index()
    if key in _INSTEAD:
        return f" Did you mean {_INSTEAD[key]}?"
    close = [known for known in index if len(key) > 3 and key in known]
    close = difflib.get_close_matches(key, index, n=1, cutoff=0.85) + close
    close = close or difflib.get_close_matches(key, index, n=2, cutoff=0.7)
    names = list(dict.fromkeys(name for known in close for name in index[known]))
    return f" Did you mean {' or '.join(names[:3])}?" if names else ""
