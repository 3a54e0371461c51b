"""Proves a constraint closed when no market is given, so that `men` and `women` have no fixed size.

Quantifiers give way to stand-ins, and what is left goes to the composition rules, or else to Z3.
"""

from __future__ import annotations

import re
import warnings

from constraints.errors import InputError, InputWarning
from constraints.forbidden.compiler import compile_clause
from constraints.forbidden.levels import Levels
from constraints.forbidden.rules import NotLinear
from constraints.language import tree as t
from constraints.language.resolve import conjuncts
from constraints.language.source import Source
from constraints.market import MEN, WOMEN
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.predicates.plan import BY_Z3, names_a_couple
from solvers.predicates.points import closure_query, is_unsatisfiable
from verify.closure.pair_facts import stable_pair_facts
from verify.closure.stand_ins import Cast, StandIns, blank_market
from verify.closure.strong_ties import BY_PARTNERS, is_met_by_the_blend

ONE_SEAT = ", where each woman has one seat"


def cast_of(constraints: list[tuple[t.Condition, Source | None]]) -> Cast:
    cast: tuple[dict[str, None], dict[str, None]] = ({}, {})
    for condition, source in constraints:
        for who in t.mentioned(condition):
            if isinstance(who, t.Name):
                side = who.side if who.side is not None else {"m": MEN, "w": WOMEN}.get(who.text[:1].lower())
                if side is None:
                    hint = f'With no market, men are m… and women are w…; or write man("{who.text}").'
                    raise InputError(f"is {who.text} a man or a woman?", source.place(who.at) if source else None, hint)
                if who.side is None and not re.fullmatch(r"(?i)(?:m|w|man|woman)_?(?:\d*|[a-z])", who.text):
                    message = f"{who.text} is taken to be a {('man', 'woman')[side]}, by the first letter"
                    warnings.warn(f'{message}. If not, write man("…") or woman("…").', InputWarning, stacklevel=1)
                cast[side][who.text] = None
    return list(cast[MEN]), list(cast[WOMEN])


def prove_closed(condition: t.Condition, cast: Cast, join: bool, deadline: Deadline, is_strong: bool) -> str | None:
    """The reason why it is closed in every market that has these people, if one is found."""
    lead = WOMEN if join else MEN
    writer = StandIns(cast, lead)
    try:
        plain = writer.condition(condition, True, {})
        market = blank_market(writer.cast)
        resolved = Spec(market, [plain]).statements[0].resolved
    except (NotLinear, InputError):  # With more people, a number may pass its limit.
        return None

    def by_z3(part: t.Condition) -> str | None:
        closed = is_unsatisfiable(
            closure_query(part, market, lead, bounded=False) + stable_pair_facts(part, writer.cast == cast),
            deadline,
        )
        return BY_Z3.format("join" if join else "meet") if closed else None

    def reason(part: t.Condition) -> str | None:
        if is_strong and names_a_couple(part):
            return BY_PARTNERS if is_met_by_the_blend(part, market, lead) else None
        try:
            return compile_clause(part, Levels(market, lead)).basis
        except NotLinear:
            return by_z3(part)

    if whole := reason(resolved):
        reasons: list[str | None] = [whole]
        found = whole if writer.cast == cast else f"with stand-ins for the quantifiers, {whole}"
    elif len(parts := list(conjuncts(resolved))) > 1 and all(reasons := list(map(reason, parts))):
        found = "a conjunction of closed constraints"
    else:
        return None
    hers = any(isinstance(n, t.Regret | t.Single) and t.person(n.who).side == WOMEN for n in t.walk(resolved))
    by_couples = names_a_couple(resolved) and any("Z3" in (each or "") for each in reasons)
    return found + ONE_SEAT if hers or by_couples else found
