"""Boundaries as SVG paths, flat and small enough to stand in the index."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from .geojson import Boundaries, Polygon

SIZE = 4000  # of the map's longer side, in the units of its paths
_MOST_CORNERS = 600_000  # about 3.5 MB
_DOT = 24  # the radius of the dot that stands for a region too small to see
_CROWD = 200  # regions: among more, dots of that size would hide their neighbours


class Outlines(NamedTuple):
    """`paths` has each region's, the largest first so that none is hidden. `rest` is all other land."""

    width: int
    height: int
    paths: dict[str, str]
    rest: str


def outlines(boundaries: Boundaries) -> Outlines:
    """The view is fitted to the features that have a region."""
    grouped: dict[str | None, list[Polygon]] = {}
    for region, shape in zip(boundaries.regions, boundaries.shapes, strict=True):
        grouped.setdefault(region, []).extend(shape)
    rings = _flattened(grouped)
    corners = np.concatenate([ring for name, own in rings.items() if name is not None for ring in own])
    low, extent = corners.min(axis=0), np.ptp(corners, axis=0)
    scale = 0.96 * SIZE / (extent.max() or 1)
    size = np.maximum(extent * scale + 0.04 * SIZE, SIZE / 4)
    shift = (size - extent * scale) / 2 - low * scale
    rings = {name: [ring * scale + shift for ring in own] for name, own in rings.items()}
    rings[None] = [
        ring for ring in rings.get(None, []) if ((ring.max(axis=0) > 0) & (ring.min(axis=0) < size)).all()
    ]
    grid = 1
    while True:
        snapped = {name: [_snapped(ring, grid) for ring in own] for name, own in rings.items()}
        if sum(len(ring) for own in snapped.values() for ring in own if len(ring) > 3) <= _MOST_CORNERS:
            break
        grid *= 2
    paths = {name: "".join(_path(ring) for ring in own if len(ring) > 3) for name, own in snapped.items()}
    spans = {
        name: max(np.ptp(ring, axis=0).max() for ring in own)
        for name, own in rings.items()
        if name is not None
    }
    radius = _DOT if len(spans) <= _CROWD else _DOT // 4
    for name, span in spans.items():
        if span < 2 * radius or not paths[name]:
            x, y = max(rings[name], key=len).mean(axis=0).round().astype(int)
            arc = f"a{radius} {radius} 0 1 0"
            paths[name] = f"M{x - radius} {y}{arc} {2 * radius} 0{arc} {-2 * radius} 0z"
    order = sorted(spans, key=spans.__getitem__, reverse=True)
    return Outlines(round(size[0]), round(size[1]), {name: paths[name] for name in order}, paths[None])


def _flattened(grouped: dict[str | None, list[Polygon]]) -> dict[str | None, list[Floats]]:
    """Equirectangular, true at the middle latitude, with y down. Projected coordinates stay as they are."""
    rings = {name: [ring for polygon in own for ring in polygon] for name, own in grouped.items()}
    if any((np.abs(ring) > (361, 91)).any() for own in rings.values() for ring in own):
        return {name: [ring * (1, -1) for ring in own] for name, own in rings.items()}
    rings = {name: list(map(_unbroken, own)) for name, own in rings.items()}
    shown = [ring for name, own in rings.items() if name is not None for ring in own]
    west, latitudes = _western_edge(shown), np.concatenate(shown)[:, 1]
    squeeze = max(np.cos(np.radians((latitudes.min() + latitudes.max()) / 2)), 0.1)

    def placed(ring: Floats) -> Floats:
        turns = ((ring[:, 0].min() + ring[:, 0].max()) / 2 - west) // 360
        return np.asarray((ring - (360 * turns, 0)) * (squeeze, -1))

    return {name: list(map(placed, own)) for name, own in rings.items()}


def _unbroken(ring: Floats) -> Floats:
    """Without its jumps at the date line. A ring round a pole would no longer close, and is left alone."""
    if np.ptp(ring[:, 0]) <= 180:
        return ring
    east = np.unwrap(ring[:, 0], period=360)
    return ring if abs(east[-1] - east[0]) > 180 or not np.ptp(east) else np.column_stack([east, ring[:, 1]])


def _western_edge(rings: list[Floats]) -> float:
    """The middle of the widest stretch of longitude without land, or the date line for the whole world."""
    taken = np.zeros(360, dtype=bool)
    for ring in rings:
        taken[np.arange(int(ring[:, 0].min() // 1), int(ring[:, 0].max() // 1) + 1) % 360] = True
    degrees = np.flatnonzero(taken)
    gaps = np.diff(degrees, append=degrees[0] + 360)
    return -180 if gaps.max() < 30 else float(degrees[gaps.argmax()] + (gaps.max() + 1) / 2)


def _snapped(ring: Floats, grid: int) -> Floats:
    """Neighbours snap to the same points, so no gaps open between them."""
    points = np.round(np.r_[ring, ring[:1]] / grid) * grid
    return np.asarray(points[np.r_[True, np.diff(points, axis=0).any(axis=1)]])


def _path(ring: Floats) -> str:
    steps = " ".join(map(str, np.diff(ring[:-1], axis=0).astype(int).ravel().tolist())).replace(" -", "-")
    return f"M{ring[0, 0]:.0f} {ring[0, 1]:.0f}l{steps}z"
