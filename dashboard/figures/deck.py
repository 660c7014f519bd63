"""A map as a pydeck deck."""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pydeck as pdk
from pydeck.bindings.json_tools import default_serialize

from dashboard.figures.colours import rgba
from dashboard.figures.maps import Layer, Map, outlines
from engine.networks.arrays import Floats

_PIXELS = pdk.types.String("pixels")
# deck.gl evaluates a string that starts with @@, so users' text gets an invisible first letter.
SHIELD = "\u200b"
_Place = Callable[[Floats], Floats]


class _CompactDeck(pdk.Deck):
    def to_json(self) -> str:
        """Without pydeck's indentation, which makes a large map ten times as slow to send."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def deck(spec: Map, width: int, height: int, tiles: bool = False) -> pdk.Deck:
    """The map, fitted to about `width` by `height` pixels."""
    place = _placing(spec)
    (west, south), (east, north) = place(np.reshape(spec.bounds, (2, 2)))
    latitude = (south + north) / 2
    degrees_per_pixel = max(
        (east - west) / (width - 50),
        (north - south) / math.cos(math.radians(latitude)) / (height - 60),
        1e-6,
    )
    view = pdk.ViewState(
        longitude=round((west + east) / 2, 5),
        latitude=round(latitude, 5),
        zoom=round(math.log2(360 / 512 / degrees_per_pixel), 1) - 0.05,
    )
    layers = [drawn for layer in spec.drawn for drawn in _layers(layer, place)]
    base: dict[str, Any] = (
        {"map_style": None} if tiles and not spec.schematic else {"map_provider": None}
    )
    return _CompactDeck(layers, initial_view_state=view, tooltip={"text": "{tip}"}, **base)


def _placing(spec: Map) -> _Place:
    """A schematic is laid on a small patch at the equator, where degrees are square."""
    if not spec.schematic:
        return lambda xy: xy.round(6)
    west, south, east, north = spec.bounds
    span = max(east - west, north - south) or 1
    return lambda xy: ((xy - (west, south)) / span).round(6)


def _layers(layer: Layer, place: _Place) -> list[pdk.Layer]:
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
        "stroked": True,
    }
    if form == "area":
        return [pdk.Layer("PolygonLayer", rows, get_polygon="at", **fill, **common)]
    radius = {"get_radius": "s", "radius_units": _PIXELS}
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
