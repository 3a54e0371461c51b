"""`draw`: a spec's lattice as SVG or as DOT."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from constraints.errors import InputError, one_of
from constraints.market import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, posed
from verify.reports.hasse import COLOURS, DASHED, Diagram, diagram_of
from verify.reports.svg import to_svg

PictureFormat = Literal["svg", "dot"]


@dataclass(frozen=True)
class Picture:
    kind: Literal["hasse", "rotations"]
    caption: str
    text: str

    def _repr_svg_(self) -> str | None:
        return self.text if self.text.startswith("<svg") else None


def draw(
    spec: Spec | Market, format: PictureFormat = "svg", *, ties: str | None = None, timeout: float | None = None
) -> Picture:
    """The Hasse diagram or, past 64 stable matchings, the rotation poset. Raises Undecided if the time runs out."""
    one_of(format, PictureFormat, "picture format")
    if (spec := posed(spec, ties=ties)).market.is_roommates:
        hint = "The stable matchings of roommates form no lattice. To see them all, give llp lattice --list."
        raise InputError("a drawing needs a market with two sides", hint=hint)
    diagram = diagram_of(spec, Deadline(timeout))
    return Picture(diagram.kind, " ".join(diagram.caption), (to_svg if format == "svg" else _to_dot)(diagram))


def _to_dot(diagram: Diagram) -> str:
    caption = _quoted("\n".join(diagram.caption))
    lines = [f"graph [rankdir=BT, labelloc=t, label={caption}]", "node [shape=box]", "edge [dir=none]"]
    for number, node in enumerate(diagram.nodes):
        fill, outline, ink = COLOURS[node.mark]
        attributes = {
            "label": node.label + (f"\n{node.mark}" if node.mark in ("least", "witness", "meet") else ""),
            "tooltip": node.tooltip.replace("\\", "\\\\"),  # Graphviz reads a tooltip's escapes twice.
            "class": node.mark,
            "style": "rounded,filled" + ",dashed" * (node.mark in DASHED),
            "fillcolor": fill,
            "color": outline,
            "fontcolor": ink,
        }
        lines.append(
            f"n{number} [{', '.join(f'{key}={_quoted(value)}' for key, value in attributes.items() if value)}]"
        )
        lines += [f"n{below} -> n{number}" for below in node.below]
    return "digraph lattice {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _quoted(text: str) -> str:
    """Graphviz reads backslashes and HTML entities inside quotes."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", "\\n") + '"'
