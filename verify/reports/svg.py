"""Lays a diagram out in layers, bottom to top, and writes it as SVG."""

from __future__ import annotations

import textwrap
from html import escape
from itertools import pairwise
from statistics import fmean

from verify.reports.hasse import COLOURS, DASHED, LEGEND, Diagram, Mark

_MARGIN, _HEIGHT, _RISE, _LINE, _GAP, _LETTER = 20, 26, 62, 20, 14, 7.3
_SWEEPS = 12


def to_svg(diagram: Diagram) -> str:
    box = max(len(node.label) for node in diagram.nodes) * _LETTER + 18
    layers, routes = _layers(diagram)
    sizes = [[box + _GAP if n < len(diagram.nodes) else _GAP for n in layer] for layer in layers]
    width = max(560, 2 * _MARGIN + max(map(sum, sizes)))
    caption = [line for sentence in diagram.caption for line in textwrap.wrap(sentence, int(width / 7.2))]
    top = _MARGIN + _LINE * (len(caption) + len(diagram.marks)) + _HEIGHT
    height = top + _RISE * (len(layers) - 1) + _HEIGHT / 2 + _MARGIN
    at = {}
    for level, (layer, own) in enumerate(zip(layers, sizes, strict=True)):
        left = (width - sum(own)) / 2
        for node, size in zip(layer, own, strict=True):
            at[node], left = (left + size / 2, top + _RISE * (len(layers) - 1 - level)), left + size
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}" width="{width:.0f}" '
        f'height="{height:.0f}" font-family="sans-serif" font-size="13" role="img">',
        '<rect width="100%" height="100%" fill="#ffffff"/>',
        *(_text(_MARGIN, _MARGIN + _LINE * i + 6, line) for i, line in enumerate(caption)),
    ]
    for i, mark in enumerate(diagram.marks, len(caption)):
        y = _MARGIN + _LINE * i + 3
        parts += [_box(_MARGIN + 11, y, 22, 13, mark), _text(_MARGIN + 30, y + 4.5, LEGEND[mark])]
    for route in routes:
        points = [at[node] for node in route]
        ends = [(x, y + side * _HEIGHT / 2) for x, y in points for side in (1, -1)][1:-1]
        line = " ".join(f"{x:.0f},{y:.0f}" for x, y in ends)
        parts.append(f'<polyline points="{line}" fill="none" stroke="#8b949e"/>')
    for number, each in enumerate(diagram.nodes):
        x, y = at[number]
        style = f' fill="{COLOURS[each.mark][2]}" text-anchor="middle" font-family="monospace" font-size="12"'
        shape = _box(x, y, box, _HEIGHT, each.mark) + _text(x, y + 4, each.label, style)
        parts.append(f'<g class="{each.mark}"><title>{_plain(each.tooltip)}</title>{shape}</g>')
    return "\n".join([*parts, "</svg>", ""])


def _layers(diagram: Diagram) -> tuple[list[list[int]], list[list[int]]]:
    """Each layer's nodes from left to right, and each edge's route. A long edge gets a waypoint in every layer."""
    levels: list[int] = []
    for node in diagram.nodes:
        levels.append(max((levels[below] + 1 for below in node.below), default=0))
    routes = []
    for number, node in enumerate(diagram.nodes):
        for below in node.below:
            between = range(levels[below] + 1, levels[number])
            routes.append([below, *range(len(levels), len(levels) + len(between)), number])
            levels += between
    layers: list[list[int]] = [[] for _ in range(max(levels) + 1)]
    for number, level in enumerate(levels):
        layers[level].append(number)
    neighbours: tuple[list[list[int]], ...] = ([[] for _ in levels], [[] for _ in levels])
    for low, high in (step for route in routes for step in pairwise(route)):
        neighbours[0][high].append(low)
        neighbours[1][low].append(high)
    offsets = {number: i - len(layer) / 2 for layer in layers for i, number in enumerate(layer)}
    for sweep in range(_SWEEPS + 1):
        near = neighbours[sweep % 2]
        for layer in reversed(layers) if sweep % 2 else layers:
            centres = {number: fmean(offsets[other] for other in near[number] or [number]) for number in layer}
            layer.sort(key=centres.__getitem__)
            offsets |= {number: i - len(layer) / 2 for i, number in enumerate(layer)}
    return layers, routes


def _box(x: float, y: float, width: float, height: float, mark: Mark) -> str:
    fill, outline, _ = COLOURS[mark]
    dashes = ' stroke-dasharray="4 3"' if mark in DASHED else ""
    return (
        f'<rect x="{x - width / 2:.1f}" y="{y - height / 2:.1f}" width="{width:.1f}" height="{height}" rx="5" '
        f'fill="{fill}" stroke="{outline}" stroke-width="1.5"{dashes}/>'
    )


def _text(x: float, y: float, text: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}"{style}>{_plain(text)}</text>'


def _plain(text: str) -> str:
    """XML has no way to write the two non-characters."""
    return escape(text).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")
