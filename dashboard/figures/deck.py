"""A map as a pydeck deck."""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pydeck as pdk
from pydeck.bindings.json_tools import default_serialize

from dashboard.figures.colours import rgba
from dashboard.figures.maps import KM_PER_DEGREE, Layer, Map, outlines
from dashboard.figures.spacing import is_mark, shrinkage
from engine.networks.arrays import Floats

_PIXELS = pdk.types.String("pixels")
# deck.gl evaluates a string that starts with @@, so users' text gets an invisible first letter.
SHIELD = "\u200b"
CARTO = "carto"  # stands for its light or dark style, whichever suits the page
_MARGIN_PX = 28
_Place = Callable[[Floats], Floats]


class _CompactDeck(pdk.Deck):
    def to_json(self) -> str:
        """Without pydeck's indentation, which makes a large map ten times as slow to send."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def deck(spec: Map, width: int, height: int, background: str = "") -> pdk.Deck:
    """The map, fitted to `width` by `height` pixels. `background` is a map style's address."""
    place, room = _placing(spec), (width - 2 * _MARGIN_PX, height - 2 * _MARGIN_PX)
    (west, south), (east, north) = corners(spec)
    degrees_per_pixel = max((east - west) / room[0], (north - south) / spec.squeeze / room[1])
    view = pdk.ViewState(
        longitude=round((west + east) / 2, 5),
        latitude=round((south + north) / 2, 5),
        zoom=round(math.log2(360 / 512 / degrees_per_pixel), 2),
    )
    shares = shrinkage(spec, spec.units_per_pixel(*room))
    pixel_m = degrees_per_pixel * spec.squeeze * 1000 * KM_PER_DEGREE
    layers = [
        drawn
        for layer in [*([] if background else spec.countries), *spec.drawn]
        for drawn in _layers(layer, place, shares.get(layer.name, 1), pixel_m)
    ]
    base: dict[str, Any] = {"map_provider": None}
    if background:
        base = {"map_style": None if background == CARTO else background}
    return _CompactDeck(layers, initial_view_state=view, tooltip={"text": "{tip}"}, **base)


def corners(spec: Map) -> list[list[float]]:
    """The south-west and north-east of what must be in view, in the deck's degrees."""
    return _placing(spec)(np.reshape(spec.bounds, (2, 2))).tolist()


def _placing(spec: Map) -> _Place:
    """A schematic is laid on a small patch at the equator, where degrees are square."""
    if not spec.schematic:
        return lambda xy: xy.round(6)
    west, south, east, north = spec.bounds
    span = max(east - west, north - south) or 1
    return lambda xy: ((xy - (west, south)) / span).round(6)


def _layers(layer: Layer, place: _Place, share: float, pixel_m: float) -> list[pdk.Layer]:
    """Points open at `share` of their radius, and grow to all of it as the map zooms in."""
    colours, sizes, form = layer.colours(), layer.sizes(), layer.form
    palette = {colour: rgba(colour) for colour in set(colours)}
    texts = {
        name: [SHIELD + str(text) for text in values]
        for name, values in (
            ("tip", layer.keys if layer.tips is None else layer.tips),
            ("key", layer.keys),
            ("label", layer.labels),
        )
        if values is not None
    }
    rows = [
        {"at": at[0] if form == "point" else at, "c": palette[colours[row]], "s": sizes[row]}
        | {name: values[row] for name, values in texts.items()}
        for row, at in outlines(layer, place)
        if at
    ]
    common = {"id": layer.name, "pickable": "tip" in texts, "auto_highlight": "key" in texts}
    if form == "line":
        look = {"get_color": "c", "get_width": "s", "cap_rounded": True, "joint_rounded": True}
        return [pdk.Layer("PathLayer", rows, get_path="at", width_units=_PIXELS, **look, **common)]
    fill = {
        "get_fill_color": [0, 0, 0, 0] if layer.hollow else "c",
        "get_line_color": "c" if layer.hollow else [128, 128, 128, 90],
        "get_line_width": 2 if layer.hollow else 0.6,
        "line_width_units": _PIXELS,
        "stroked": not layer.is_context,
    }
    if form == "area":
        return [pdk.Layer("PolygonLayer", rows, get_polygon="at", **fill, **common)]
    if not layer.hollow:
        # A pale rim tells marks apart where they touch. On a dot it would drown the colour.
        fill |= {"stroked": is_mark(layer), "get_line_color": [255] * 3, "get_line_width": 1}
    radius: dict[str, Any] = {"get_radius": "s", "radius_units": _PIXELS}
    if share < 1:
        radius = {
            "get_radius": "s",
            "radius_scale": share * pixel_m,
            "radius_min_pixels": share * min(sizes),
            "radius_max_pixels": max(sizes),
        }
    dots = pdk.Layer("ScatterplotLayer", rows, get_position="at", **radius, **fill, **common)
    return [dots, _labels(layer.name, rows)] if "label" in texts else [dots]


def _labels(name: str, rows: list[dict[str, Any]]) -> pdk.Layer:
    return pdk.Layer(
        "TextLayer",
        rows,
        id=f"{name}-labels",
        get_position="at",
        get_text="label",
        get_size=12,
        get_color=[27, 39, 51],
        get_pixel_offset=[0, -17],
        background=True,
        get_background_color=[253, 252, 250, 215],
        background_padding=[3, 1],
        font_family=pdk.types.String("sans-serif"),
        character_set=pdk.types.String("auto"),
    )
