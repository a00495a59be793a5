"""Reading a user's GeoJSON, and finding which of its features is which region."""

import json
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.wording import some

_NAME = "the property 'name'"
_CODE = re.compile(r"0*([0-9]+?)(?:\.0+)?")
_CONVERT = "Save the boundaries as GeoJSON, as QGIS or ogr2ogr can."

Polygon = list[Floats]  # its outline and then its holes, each (point, 2)


@dataclass(frozen=True)
class Boundaries:
    """Each feature's polygons and its region, if it has one. `key` says what they were matched by.

    `names` has the map's own name for each region that the data know by a code.
    """

    shapes: list[list[Polygon]]
    regions: list[str | None]
    key: str
    names: dict[str, str] = field(default_factory=dict)


def read_boundaries(path: Path, regions: Collection[str]) -> Boundaries:
    shapes, labels = [], []
    for number, feature in enumerate(_features(path), 1):
        try:
            shape, label = list(_polygons(feature.get("geometry"))), _labels(feature)
        except (AttributeError, IndexError, KeyError, TypeError, ValueError, OverflowError):
            raise InputError(
                f"Each feature of a map needs coordinates that are pairs of numbers, and feature {number} of "
                f"{path} is malformed. {_CONVERT}"
            ) from None
        if shape:
            shapes.append(shape)
            labels.append(label)
    if not shapes:
        raise InputError(f"The map {path} has no polygons or points. {_CONVERT}")
    key, matched = _best_key(path, labels, regions)
    return Boundaries(shapes, matched, key, _names(labels, matched))


def _names(labels: list[dict[str, str]], regions: list[str | None]) -> dict[str, str]:
    """A region of several features with different names has no one name."""
    found = defaultdict(set)
    for label, region in zip(labels, regions, strict=True):
        if region is not None:
            found[region].add(next((text for key, text in label.items() if key.lower() == _NAME), region))
    agreed = {region: names.pop() for region, names in found.items() if len(names) == 1}
    return {region: name for region, name in agreed.items() if name and _loosely(name) != _loosely(region)}


def _features(path: Path) -> list[Any]:
    try:
        found = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read the map {path}: {error.strerror}. Check its path.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"The map {path} is not JSON in UTF-8: {error}. {_CONVERT}") from None
    kind = found.get("type") if isinstance(found, dict) else None
    if kind == "Feature":
        return [found]
    if kind != "FeatureCollection" or not isinstance(found.get("features"), list):
        has = "TopoJSON" if kind == "Topology" else "something else"
        raise InputError(f"A map must be a GeoJSON FeatureCollection, but {path} is {has}. {_CONVERT}")
    return list(found["features"])


def _polygons(geometry: Any) -> Iterator[Polygon]:
    """A point is a polygon of one corner. Lines have no area to colour, and are passed over."""
    if geometry is None:
        return
    if (kind := geometry["type"]) == "GeometryCollection":
        for each in geometry["geometries"]:
            yield from _polygons(each)
    elif kind in ("Polygon", "MultiPolygon", "Point", "MultiPoint"):
        parts = geometry["coordinates"] if kind.startswith("Multi") else [geometry["coordinates"]]
        for part in filter(None, parts):
            rings = [[part]] if kind.endswith("Point") else filter(None, part)
            polygon = [np.array([(point[0], point[1]) for point in ring], dtype=float) for ring in rings]
            if not all(ring.ndim == 2 and np.isfinite(ring).all() for ring in polygon):
                raise ValueError
            if polygon:
                yield polygon


def _labels(feature: Any) -> dict[str, str]:
    named = {f"the property {key!r}": value for key, value in (feature.get("properties") or {}).items()}
    named["their id"] = feature.get("id")
    return {key: str(value) for key, value in named.items() if type(value) in (str, int, float)}


def _loosely(name: str) -> str:
    """Without capitals, accents and extra spaces, or for a code without its leading zeros."""
    if code := _CODE.fullmatch(name.strip()):
        return code[1]
    letters = unicodedata.normalize("NFKD", name.casefold())
    # Only the accents of Latin, Greek and Cyrillic: in other scripts a mark makes another word.
    return " ".join(re.sub("[\u0300-\u036f]", "", letters).split())


def _best_key(
    path: Path, labels: list[dict[str, str]], regions: Collection[str]
) -> tuple[str, list[str | None]]:
    """The property that finds most regions. Row numbers can pass for codes, so a true tie is refused."""
    exact, alike = set(regions), defaultdict(list)
    for name in regions:
        alike[_loosely(name)].append(name)
    matches, scores = {}, {}
    for key in dict.fromkeys(key for each in labels for key in each):
        values = [each.get(key) for each in labels]
        spellings = Counter(_loosely(value) for value in set(values) if value is not None)
        found: list[str | None] = []
        for value in values:
            if value is None or value in exact:
                found.append(value)
            else:
                names = alike.get(loose := _loosely(value), [])
                found.append(names[0] if len(names) == 1 == spellings[loose] else None)
        padded = {value for value in values if value in exact and value and value.startswith("0")} - {"0"}
        matches[key], scores[key] = found, (len(set(found) - {None}), len(padded), found.count(None))
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None or not scores[best][0]:
        first = some(f"{value!r:.40}" for value in labels[0].values()) or "no properties"
        raise InputError(
            f"No property or id in the map {path} holds the regions' names, such as "
            f"{some(map(repr, regions), 3)}. Its first feature has {first}. Name the regions as the map does."
        )
    for rival in scores:
        if scores[rival] == scores[best] and matches[rival] != matches[best]:
            raise InputError(
                f"The features of the map {path} fit the regions equally well by {best} and by {rival}, "
                "which put them in different places. Remove the wrong one from the map."
            )
    return best, matches[best]
