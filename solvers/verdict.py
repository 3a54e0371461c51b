"""The sentences that say what is established. The terminal, the HTML report and notebooks share them."""

from __future__ import annotations

from collections.abc import Sequence

from constraints.formats.results.placements import has_reserves
from constraints.market import Market, Side
from constraints.spec import Spec
from solvers.mechanisms.scope import CALLED
from solvers.summary import Summary

CHECK_NAMES = {"z3": "Z3", "cpsat": "CP-SAT", "certificate": "certificate"}
DISAGREEMENT = "The checks disagree, which is a bug in the toolkit. Do not use this answer, and please report the spec."

_MOST_CHOICES = 10


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def established(status: str, spec: Spec, greatest: bool, objective: int | None = None, checked: bool = False) -> str:
    if status == "disagreement":
        return DISAGREEMENT
    if status == "unknown":
        return (
            "Unknown: nothing is confirmed."
            if checked
            else f"Unknown: no {'answer' if objective is None else 'optimum'} was found."
        )
    end, side, beyond = ("greatest", "below", "above") if greatest else ("least", "above", "below")
    what = f"{spec.stable} matching" + f" at or {side} the start" * bool(spec.start)
    if spec.statements:
        what += f" that meets the constraint{'s' * (len(spec.statements) > 1)}"
    claim = {
        "infeasible": f"there is no {what}",
        "optimal": f"this is a best {what}, with objective {objective}",
        end: f"this is the {end} {what}",
        f"no-{end}": f"there is no {end} {what}, since no solution lies {beyond} either of these two",
    }[status]
    claim += granting(spec)
    if spec.is_drawn:
        as_given = {"infeasible": "", f"no-{end}": ". Both are weakly stable as given"}
        claim += f", with the ties broken {_how(spec)}"
        claim += as_given.get(status, ". It is weakly stable as given") * (not has_reserves(spec.market))
    if checked:
        return f"Confirmed{taking(spec)}: {claim}."
    return f"{claim[0].upper()}{claim[1:]}{taking(spec)}."


def assigned(spec: Spec, mechanism: str, blocking: int, is_so: bool = True) -> str:
    """That a matching is, or is not, a mechanism's result. That is never called stable, even if no pair blocks it."""
    drawn = f", with the ties broken {_how(spec)}" if spec.is_drawn else ""
    block = f"{blocking:,} pairs block" if blocking > 1 else f"{blocking or 'No'} pair blocks"
    return f"This is {'not ' * (not is_so)}what {CALLED[mechanism]} gives{granting(spec)}{drawn}. {block} it."


def struck_and_fixed(market: Market) -> tuple[int, int] | tuple[None, None]:
    """How many pairs were struck out and places fixed, if anything was given."""
    if market.struck is None and market.givens is None:
        return None, None
    return len(market.struck[0]) if market.struck else 0, len(market.givens.fixed[0]) if market.givens else 0


def granting(spec: Spec) -> str:
    """What was given, as a clause of a verdict."""
    struck, fixed = struck_and_fixed(spec.market)
    if struck is None or fixed is None:
        return ""
    return f", given {counted(struck, 'pair')} struck out and {counted(fixed, 'place')} fixed"


def taking(spec: Spec, also: Sequence[str] = ()) -> str:
    """The doubtful readings on which a verdict rests, as a clause of it."""
    assumed = [*(spec.read_as.assumed if spec.read_as else ()), *also]
    return f", {' and '.join(assumed)}" if assumed else ""


def _how(spec: Spec) -> str:
    return "as-written" if spec.ties == "as-written" else f"by {spec.ties}"


def summarised(summary: Summary, market: Market) -> str:
    counts = [(n, nth(k)) for k, n in enumerate(summary.by_choice[:_MOST_CHOICES], 1) if n]
    told = [f"{n:,} at their {k}" + " choice" * (i == 0) for i, (n, k) in enumerate(counts)]
    if lower := sum(summary.by_choice[_MOST_CHOICES:]):
        told.append(f"{lower:,} below their {nth(_MOST_CHOICES)}")
    placed = f"Placed {summary.placed:,} of {people(len(market.men), market.men)}"
    if market.has_places:
        placed += f", in {sum(summary.by_choice):,} of their {int(market.men.capacities.sum()):,} places"
    placed += f": {', '.join(told)}" * bool(told)
    return f"{placed}. {summary.unplaced:,} unplaced, {counted(summary.free_seats, 'free seat')}."


def partners(given: str | Sequence[str] | None) -> str:
    """A man's entry in a matching, as text."""
    return given if isinstance(given, str) else " + ".join(given or ()) or "single"


def nth(k: int) -> str:
    return f"{k}{'th' if k % 100 in (11, 12, 13) else {1: 'st', 2: 'nd', 3: 'rd'}.get(k % 10, 'th')}"


def people(count: int, side: Side) -> str:
    return f"{count:,} {side.singular if count == 1 else side.word}"
