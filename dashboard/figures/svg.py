"""A map as an inline SVG picture, which needs no script and prints sharply."""

import math
from html import escape

import numpy as np

from dashboard.figures.maps import Layer, Map, outlines
from engine.networks.arrays import Floats

_WIDTH, _HEIGHT, _MARGIN = 900, 520, 24
_MOST_TIPS = 3_000


def svg(spec: Map) -> str:
    west, south, east, north = spec.bounds
    squeeze = 1 if spec.schematic else math.cos(math.radians((south + north) / 2))
    wide, tall = (east - west) * squeeze, north - south
    scale = 1 / (max(wide / (_WIDTH - 2 * _MARGIN), tall / (_HEIGHT - 2 * _MARGIN)) or 1)
    height = max(round(tall * scale) + 2 * _MARGIN, 160)

    def place(xy: Floats) -> Floats:
        centred = (xy - ((west + east) / 2, (south + north) / 2)) * (squeeze, -1)
        return np.round(centred * scale + (_WIDTH / 2, height / 2), 1)

    shapes = "".join(
        _shape(layer, at, colours[row], sizes[row], tips[row], labels[row])
        for layer in spec.drawn
        for colours, sizes, tips, labels in [_columns(layer)]
        for row, at in outlines(layer, place)
        if at
    )
    return (
        f'<svg class="nc-map" viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="Map" '
        f'stroke-linecap="round" stroke-linejoin="round">{shapes}</svg>'
    )


def _columns(layer: Layer) -> tuple[list[str], list[float], list[str], list[str]]:
    none = [""] * len(layer.table)
    tips = none if layer.tips is None or len(none) > _MOST_TIPS else list(layer.tips)
    return (
        layer.colours(),
        layer.sizes(),
        tips,
        none if layer.labels is None else list(layer.labels),
    )


def _shape(layer: Layer, at: list, colour: str, size: float, tip: str, label: str) -> str:
    title = f"<title>{escape(str(tip))}</title>" if tip else ""
    paint = (
        f'fill="none" stroke="{colour}" stroke-width="2"' if layer.hollow else f'fill="{colour}"'
    )
    if isinstance(at[0][0], list):
        rings = "".join(f"{_path(ring)}Z" for ring in at)
        return f'<path d="{rings}" fill-rule="evenodd" {paint}>{title}</path>'
    if len(at) > 1:
        stroke = f'fill="none" stroke="{colour}" stroke-width="{size}"'
        return f'<path d="{_path(at)}" {stroke}>{title}</path>'
    x, y = at[0]
    text = f'<text x="{x}" y="{y - size - 4:.1f}">{escape(str(label))}</text>' if label else ""
    return f'<circle cx="{x}" cy="{y}" r="{size}" {paint}>{title}</circle>{text}'


def _path(points: list[list[float]]) -> str:
    return "M" + "L".join(f"{x} {y}" for x, y in points)
