"""The sentences that say what is established. The terminal, the HTML report and notebooks share them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from constraints.formats.results.placements import has_reserves
from constraints.goal import ANY, in_words
from constraints.language import tree as t
from constraints.language.givens import unreturned
from constraints.market import Market, Side
from constraints.spec import Spec
from solvers.mechanisms.scope import CALLED
from solvers.summary import Summary

CHECK_NAMES = {"z3": "Z3", "cpsat": "CP-SAT", "certificate": "certificate"}
DISAGREEMENT = "The checks disagree, which is a bug in the toolkit. Do not use this answer, and please report the spec."
REGRET = "A regret is the partner's rank in one's own list: 1 is a first choice, and one past the last is no partner."

_MOST_CHOICES = 10
_OBJECTIVES = {
    "size": "the number of {men} who are placed",
    "choices": "the sum of the ranks that the {men} give their partners",
    "egalitarian": "the sum of everyone's regret",
    "min-regret": "the largest regret of anyone",
    "sex-equal": "the gap between the total regret of the {men} and that of the {women}",
    "balanced": "the total regret of the {men} or that of the {women}, whichever is larger",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


class Claim(Protocol):
    """What the sentences read of a `Result`."""

    @property
    def status(self) -> str: ...
    @property
    def relax(self) -> str | None: ...
    @property
    def optimize(self) -> tuple[str, ...] | None: ...
    @property
    def objectives(self) -> tuple[int, ...] | None: ...
    @property
    def blocking(self) -> int | None: ...


def established(result: Claim, spec: Spec, greatest: bool, checked: bool = False) -> str:
    status, values = result.status, result.objectives or ()
    if status == "disagreement":
        return DISAGREEMENT
    if status == "unknown":
        return (
            "Unknown: nothing is confirmed."
            if checked
            else f"Unknown: no {'optimum' if values else 'answer'} was found."
        )
    end, side, beyond = ("greatest", "below", "above") if greatest else ("least", "above", "below")
    kind, _, most = (result.relax or "").partition(":")
    what = f"{spec.stable} " * (kind != "stability") + "matching" + f" at or {side} the start" * bool(spec.start)
    if spec.statements and kind != "constraints":
        what += f" that meets the constraint{'s' * (len(spec.statements) > 1)}"
    if most.isdigit():
        what += f" {'and' if spec.statements else 'that'} has at most {counted(int(most), 'blocking pair')}"
    claim = {
        "infeasible": f"there is no {what}"
        + ", even with blocking pairs" * (kind == "stability" and not most.isdigit()),
        "optimal": _optimal(result, what),
        "solution": f"this is a {what}",
        end: f"this is the {end} {what}",
        f"no-{end}": f"there is no {end} {what}, since no solution lies {beyond} either of these two",
    }[status]
    claim += granting(spec)
    if spec.is_drawn:
        as_given = {"infeasible": "", f"no-{end}": ". Both are weakly stable as given"}
        claim += f", with the ties broken {_how(spec)}"
        claim += as_given.get(status, ". It is weakly stable as given") * (
            not has_reserves(spec.market) and not result.blocking
        )
    gloss = objectives_meant(spec, result.optimize or ()) if status == "optimal" else meaning(spec, status)
    if checked:
        return f"Confirmed{taking(spec)}: {claim}.{gloss}"
    return f"{claim[0].upper()}{claim[1:]}{taking(spec)}.{gloss}"


def meaning(spec: Spec, status: str) -> str:
    """A sentence to follow a verdict that says least or greatest, after a space. Any other verdict needs none."""
    (men, women), quotas = spec.market.sides, spec.market.quotas
    differ = ", and here they differ on which that is" * status.startswith("no-")
    if status.endswith("least"):
        return f" Least means best for the {men.word}{differ}."
    if not status.endswith("greatest"):
        return ""
    if spec.notion == "weak":  # The two sides' interests are then not opposed.
        return f" Greatest means worst for the {men.word}{differ}."
    choosers = "supervisors" if quotas and "supervisors" in quotas.kinds else women.word
    choosers += " under their quotas" * bool(quotas and choosers == women.word)
    return f" Greatest means best for the {choosers} and worst for the {men.word}{differ}."


def objectives_meant(spec: Spec, names: Sequence[str]) -> str:
    """Likewise, for a verdict on an optimum."""
    men, women = spec.market.sides
    told = [f"{name} is {_OBJECTIVES[name]}" for name in names if name in _OBJECTIVES]
    return f" The objective {'; '.join(told)}.".format(men=men.word, women=women.word) if told else ""


def assigned(spec: Spec, mechanism: str, blocking: int, is_so: bool = True) -> str:
    """That a matching is, or is not, a mechanism's result. That is never called stable, even if no pair blocks it."""
    drawn = f", with the ties broken {_how(spec)}" if spec.is_drawn else ""
    block = f"{blocking:,} pairs block" if blocking > 1 else f"{blocking or 'No'} pair blocks"
    return (
        f"This is {'not ' * (not is_so)}what {CALLED[mechanism]} gives{granting(spec, mechanism)}{drawn}. {block} it."
    )


def struck_and_fixed(market: Market, algorithm: str = "llp") -> tuple[int, int] | tuple[None, None]:
    """How many pairs were struck out and places fixed, if anything was given."""
    if market.struck is None and market.givens is None:
        return None, None
    if market.is_roommates:  # Each pair is there both ways round, unless only one of the two lists the other.
        pairs = (market.struck, market.givens and market.givens.fixed)
        struck, fixed = (len(set(map(frozenset, zip(*each or (), strict=True)))) for each in pairs)
        return struck, fixed
    struck = len(market.struck[0]) if market.struck else 0
    struck += len(unreturned(market)[0]) if algorithm == "ttc" else 0
    return struck, len(market.givens.fixed[0]) if market.givens else 0


def granting(spec: Spec, algorithm: str = "llp") -> str:
    """What was given, as a clause of a verdict."""
    struck, fixed = struck_and_fixed(spec.market, algorithm)
    if struck is None or fixed is None:
        return ""
    noun = "pair" if spec.market.is_roommates else "place"
    return f", given {counted(struck, 'pair')} struck out and {counted(fixed, noun)} fixed"


def _optimal(result: Claim, what: str) -> str:
    names, values = result.optimize or (), result.objectives or ()
    if result.relax in ("constraints", "stability"):
        fewest, rest = in_words(names, values[:1]), in_words(names[1:], values[1:])
        return f"this is a {what}, with {fewest}, which is the fewest. Of those it is a best one, with {rest}"
    if result.relax:
        return f"this is a best {what}, with {in_words((*names, 'blocking'), (*values, result.blocking or 0))}"
    return f"this is a best {what}, with {f'objective {values[0]}' if len(values) == 1 else in_words(names, values)}"


def next_step(spec: Spec, relax: str | None = None, conflict: Spec | None = None) -> str:
    """What to try when there is no solution. `conflict` is the spec cut down to the constraints that are to blame."""
    can_block, statements = not has_reserves(spec.market), (conflict or spec).statements
    by_constraints = f"--relax constraints finds a {spec.stable} matching that breaks the fewest"
    if relax in ("stability", ANY):
        return f"Next: {by_constraints}." if statements else "Next: give another start."
    if relax not in (None, "constraints"):
        return "Next: --relax stability finds how few blocking pairs will do."
    if (relax or not statements) and can_block:
        return "Next: --relax stability finds a matching with the fewest blocking pairs."
    if relax or not statements:
        return "Next: give another start."
    step = f"Next: {by_constraints}"
    step += ",\n  and --relax stability a matching that meets them with the fewest blocking pairs" * can_block
    if conflict and any(_is_about_a_pair(clause) for each in statements for clause in each.clauses):
        return (
            f"{step}.\n  If a forbid or married here is a fact and not a wish, move it under given: (or use --given)."
        )
    return f"{step}."


def _is_about_a_pair(clause: t.Condition) -> bool:
    return isinstance(clause.part if isinstance(clause, t.Not) else clause, t.Married)


def taking(spec: Spec, also: Sequence[str] = ()) -> str:
    """The doubtful readings on which a verdict rests, as a clause of it."""
    assumed = [*(spec.read_as.assumed if spec.read_as else ()), *also]
    return f", {' and '.join(assumed)}" if assumed else ""


def _how(spec: Spec) -> str:
    return "as-written" if spec.ties == "as-written" else f"by {spec.ties}"


def summarised(summary: Summary, spec: Spec) -> str:
    market = spec.market
    counts = [(n, nth(k)) for k, n in enumerate(summary.by_choice[:_MOST_CHOICES], 1) if n]
    told = [f"{n:,} at their {k}" + " choice" * (i == 0) for i, (n, k) in enumerate(counts)]
    if lower := sum(summary.by_choice[_MOST_CHOICES:]):
        told.append(f"{lower:,} below their {nth(_MOST_CHOICES)}")
    placed = f"Placed {summary.placed:,} of {people(len(market.men), market.men)}"
    if market.has_places:
        placed += f", in {sum(summary.by_choice):,} of their {int(market.men.capacities.sum()):,} places"
    placed += f": {', '.join(told)}" * bool(told)
    rest = "alone" if market.is_roommates else f"unplaced, {counted(summary.free_seats, 'free seat')}"
    added = " In a list that unranked-last completed, all who were left out count as the next choice."
    return f"{placed}. {summary.unplaced:,} {rest}.{added * spec.has_unranked_last}"


def partners(given: str | Sequence[str] | None) -> str:
    """A man's entry in a matching, as text."""
    return given if isinstance(given, str) else " + ".join(given or ()) or "single"


def named_pairs(market: Market, pairs: list[tuple[int, int]]) -> tuple[tuple[str, str], ...]:
    return tuple((market.men.names[man], market.women.names[woman]) for man, woman in pairs)


def nth(k: int) -> str:
    return f"{k}{'th' if k % 100 in (11, 12, 13) else {1: 'st', 2: 'nd', 3: 'rd'}.get(k % 10, 'th')}"


def people(count: int, side: Side) -> str:
    return f"{count:,} {side.singular if count == 1 else side.word}"
