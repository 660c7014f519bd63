"""A map as an inline SVG picture, which needs no script and prints sharply."""

import math
from html import escape

import numpy as np

from dashboard.figures.colours import GREY
from dashboard.figures.maps import KM_PER_DEGREE, Layer, Map, outlines
from dashboard.figures.spacing import shrinkage
from engine.networks.arrays import Floats

_MARGIN = 28
_MOST_TIPS = 3_000


def svg(spec: Map, width: int = 900, height: int = 520) -> str:
    west, south, east, north = spec.bounds
    squeeze, scale = (
        spec.squeeze,
        1 / spec.units_per_pixel(width - 2 * _MARGIN, height - 2 * _MARGIN),
    )
    shares = shrinkage(spec, 1 / scale)

    def place(xy: Floats) -> Floats:
        centred = (xy - ((west + east) / 2, (south + north) / 2)) * (squeeze, -1)
        return np.round(centred * scale + (width / 2, height / 2), 1)

    shapes = "".join(
        _shape(
            layer,
            at,
            colours[row],
            round(sizes[row] * shares.get(layer.name, 1), 1),
            tips[row],
            labels[row],
        )
        for layer in [*spec.countries, *spec.drawn]
        for colours, sizes, tips, labels in [_columns(layer)]
        for row, at in outlines(layer, place)
        if at
    )
    if not spec.schematic:
        shapes += _scale_bar(1000 * KM_PER_DEGREE / scale, height - 12)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="nc-map" font-family="sans-serif" '
        f'font-size="12" text-anchor="middle" viewBox="0 0 {width} {height}" role="img" '
        f'aria-label="Map" stroke-linecap="round" stroke-linejoin="round">{shapes}</svg>'
    )


def _scale_bar(pixel_m: float, y: int) -> str:
    power = 10 ** math.floor(math.log10(120 * pixel_m))
    metres = max(step * power for step in (1, 2, 5) if step * power <= 120 * pixel_m)
    label, length = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m", metres / pixel_m
    return (
        f'<path d="M14 {y - 5}v5h{length:.1f}v-5" fill="none" stroke="{GREY}" stroke-width="1.5"/>'
        f'<text x="{14 + length / 2:.1f}" y="{y - 5}" fill="{GREY}">{label}</text>'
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
