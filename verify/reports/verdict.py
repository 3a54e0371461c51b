"""The sentence that says what a result has established. The terminal and the HTML report share it."""

from __future__ import annotations

from constraints.market import Market
from constraints.spec import Spec

CHECK_NAMES = {"z3": "Z3", "cpsat": "CP-SAT", "certificate": "certificate"}
DISAGREEMENT = "The checks disagree, which is a bug in the toolkit. Do not use this answer, and please report the spec."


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
    if spec.is_drawn:
        as_given = {"infeasible": "", f"no-{end}": ". Both are weakly stable as given"}
        claim += f", with the ties broken {_how(spec)}" + as_given.get(status, ". It is weakly stable as given")
    return f"Confirmed: {claim}." if checked else f"{claim[0].upper()}{claim[1:]}."


def _how(spec: Spec) -> str:
    return "as-written" if spec.ties == "as-written" else f"by {spec.ties}"


def one_sided_listings(market: Market, most: int) -> tuple[int, list[tuple[str, str]]]:
    """How many listings are not returned, and at most `most` from each side: who lists, and whom."""
    found = market.one_sided()
    examples = [
        (side.names[a], side.others[b])
        for side, (owners, listed) in zip(market.sides, found, strict=True)
        for a, b in zip(owners[:most], listed[:most], strict=True)
    ]
    return sum(len(owners) for owners, _ in found), examples
