"""A summary as an SVG plot: a line for each series, with its confidence band."""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from verify.experiments.design import Plot
from verify.experiments.trial import FACTORS, FURTHER_FACTORS, Row

_CURVES: dict[str, Callable[[float], float]] = {
    "n": lambda n: n,
    "ln n": math.log,
    "n / ln n": lambda n: n / math.log(n),
    "n ln n": lambda n: n * math.log(n),
    "n^2": lambda n: n * n,
}
_STYLES = ("o-", "x--", "s:")
_SETTINGS: Any = {"svg.hashsalt": "llp", "svg.fonttype": "none", "axes.spines.top": False, "axes.spines.right": False}


def plot(title: str, design: Plot, summary: Sequence[Row]) -> str:
    points = [row for row in summary if row["measure"] in design.y and row["n"]]
    points = [
        row | {name: f"no {name}" for name in ("reserve", "limit", "relax") if row.get(name) == ""} for row in points
    ]
    tied = {"women", design.x, *(["extra_women"] if design.x == "women" else [])}
    if design.x == "women" and len({row.get("extra_women") for row in points}) == 1:
        tied.add("men")
    if design.x == "market":
        tied |= {"men", "people"}
    factors = (name for name in (*FACTORS, "people", *FURTHER_FACTORS) if name not in tied)
    varying = [name for name in factors if len({row.get(name) for row in points}) > 1]
    series: dict[tuple[str, str], list[Row]] = {}
    for row in points:
        words = [row[name] if isinstance(row[name], str) else f"{name} {row[name]}" for name in varying]
        series.setdefault((", ".join(words), row["measure"]), []).append(row)
    colours = list(dict.fromkeys(group or measure for group, measure in series))
    with rc_context(_SETTINGS):
        figure = Figure(figsize=(7.5, 4.2), layout="constrained")
        axes = figure.add_subplot()
        numeric = all(isinstance(row[design.x], int | float) for row in points)
        for (group, measure), rows in series.items():
            rows = sorted(rows, key=lambda row: row[design.x]) if numeric else rows
            x, mean = (
                [row[design.x] if numeric else _plain(str(row[design.x])) for row in rows],
                [row["mean"] for row in rows],
            )
            low, high = ([row["mean"] if row[end] is None else row[end] for row in rows] for end in ("low", "high"))
            label = _spaced(", ".join(filter(None, [group, measure * (len(design.y) > 1 or not group)])))
            colour = f"C{colours.index(group or measure) % 10}"
            style = _STYLES[design.y.index(measure) % len(_STYLES) if group else 0]
            axes.plot(x, mean, style if numeric else style[0], color=colour, markersize=4, label=label)
            if numeric and len(x) > 1:
                axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
            else:
                axes.vlines(x, low, high, color=colour)
        sizes = sorted({row[design.x] for row in points if row[design.x] > 1}) if numeric else []
        for name, dashes in zip(design.references, ("--", ":", "-.") * 2, strict=False):
            axes.plot(sizes, [_CURVES[name](n) for n in sizes], dashes, color="0.35", linewidth=1, label=name)
        if numeric and "x" in design.log and sizes:
            axes.set_xscale("log")
        elif numeric and design.x not in ("dispersion", "tie_density", "group_share"):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if "y" in design.log and any(row["mean"] > 0 for row in points):
            axes.set_yscale("log")
        axes.set(xlabel=_spaced(design.x), ylabel=_spaced(", ".join(design.y)) + " (mean, 95% interval)")
        axes.set_title(title, parse_math=False)
        axes.grid(alpha=0.25)
        if series:
            figure.legend(loc="outside right center", frameon=False)
        figure.savefig(stream := io.StringIO(), format="svg", metadata={"Date": None, "Creator": None})
    return stream.getvalue()


def _spaced(name: str) -> str:
    return _plain(name.replace("_", " "))


def _plain(text: str) -> str:
    return text.replace("$", r"\$")
