"""Why each man does not have each choice that he ranks above what he got. No reason names another man."""

from __future__ import annotations

import numpy as np

from constraints.formats.results.placements import Coded, singulars
from constraints.market.marriage import Marriage
from constraints.market.quotas import NO_SUPERVISOR
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from solvers.trace.narration import struck_out
from solvers.verdict import counted, nth
from verify.answers.pools import LIMIT, SUPERVISOR, Pools

REASONS = ("given", "unlisted", "limit", "full", "supervisor", "reserved", "blocking")


class Appeals:
    """Row i is about man `his[i]` and woman `hers[i]`, who are not partners. The matching is stable unless it
    `may_block`."""

    def __init__(
        self, spec: Spec, marriage: Marriage, his: Ints, choices: Ints, hers: Ints, may_block: bool = False
    ) -> None:
        self._spec, self._pools = spec, (pools := Pools(marriage))
        self.his, self.choices, self.hers = his, choices, hers
        men, women = spec.market.sides
        self.ranks = women.whole.standings(hers, his)
        is_struck = men.positions(his, hers) == 0 if spec.market.struck else np.zeros(len(his), bool)
        self._deciding = pools.deciding(his, hers)
        kinds = pools.kinds[self._deciding]
        are_true = [is_struck, self.ranks == 0, kinds == LIMIT, pools.is_full[hers], kinds == SUPERVISOR]
        self.reasons = np.select(are_true, range(len(are_true)), len(are_true))
        """By number in REASONS."""
        self.cutoffs = pools.cutoffs[self._deciding] * (self.reasons >= REASONS.index("limit"))
        """0 if there is none."""
        if may_block:
            pairs = marriage.blocking_pairs(spec.notion)
            pairs += [pair[::-1] for pair in pairs if spec.market.is_roommates]
            blocks = np.isin(his * len(women) + hers, [m * len(women) + w for m, w in pairs])
            self.reasons[blocks], self.cutoffs[blocks] = REASONS.index("blocking"), 0

    @classmethod
    def of(cls, spec: Spec, marriage: Marriage, man: int | None = None, may_block: bool = False) -> Appeals:
        """Those of one man, or of everyone."""
        men, width = spec.market.men, len(spec.market.women)
        depths = (marriage.his_regrets - 1) * (1 if man is None else np.arange(len(men)) == man)
        his, choices, hers = men.ranked(depths)
        if spec.market.has_places:
            husbands, wives = marriage.couples
            are_apart = ~np.isin(his * width + hers, husbands * width + wives)
            his, choices, hers = his[are_apart], choices[are_apart], hers[are_apart]
        return cls(spec, marriage, his, choices, hers, may_block)

    def __len__(self) -> int:
        return len(self.his)

    def columns(self) -> dict[str, Coded]:
        (men, women), (his, hers) = self._spec.market.sides, singulars(self._spec.market)
        return {
            his: Coded(men.names, self.his),
            hers: Coded(women.names, self.hers),
            "choice": Coded.of_ranks(self.choices),
            "rank": Coded.of_ranks(self.ranks),
            "reason": Coded(REASONS, self.reasons),
            "cutoff": Coded.of_ranks(self.cutoffs),
        }

    def sentence(self, row: int) -> str:
        market, pools, pool = self._spec.market, self._pools, int(self._deciding[row])
        number, reason = int(self.hers[row]), REASONS[self.reasons[row]]
        man, woman, seats = market.men.names[self.his[row]], market.women.names[number], int(pools.seats[pool])
        supervisor = None
        if market.quotas and (offerer := market.quotas.supervisor_of[number]) != NO_SUPERVISOR:
            supervisor = market.quotas.supervisors.names[offerer]
        if reason == "given":
            return struck_out(man, woman)
        if reason == "unlisted":
            return f"{f'{supervisor}, who offers {woman},' if supervisor else woman} does not list {man}."
        if reason == "blocking":
            return (
                f"{woman} would have {man}, so they are a blocking pair. They are apart because stability is relaxed."
            )
        if pools.is_reserved[number]:
            state = f"{woman} is full" if reason == "full" else f"The free seats at {woman} are only for others"
            last, none = (
                f"The last admitted to any seat that {man} qualifies for is",
                f"{man} qualifies for no seat there",
            )
        elif reason == "limit":
            state = f"{woman} has reached its limit of {seats:,} of {pools.rule(pool)}"
            last, none = "The last admitted within it is", f"{man} would count against it"
        elif reason == "supervisor":
            state = f"{woman} has a free seat, but its supervisor {supervisor} takes only {seats:,}"
            last, none = "The last of those is", ""
        else:
            state, none = f"{woman} is full", "It has no seats"
            last = "Its one seat goes to" if seats == 1 else f"The last admitted to its {counted(seats, 'seat')} is"
        if not (cutoff := int(self.cutoffs[row])):
            return f"{state}. {none}." if none else f"{state}."
        rank, drawn = int(self.ranks[row]), self._drawn(row, int(pools.lasts[pool]))
        if market.is_roommates:
            return f"{woman} has their {nth(cutoff)} choice, and ranks {man} {nth(rank)}{drawn}."
        if market.women.word == "women" and seats == 1 and market.quotas is None:
            return f"{woman} has a partner whom she ranks {cutoff:,}, and ranks {man} {rank:,}{drawn}."
        return f"{state}. {last} number {cutoff:,}, and {supervisor or 'it'} ranks {man} number {rank:,}{drawn}."

    def _drawn(self, row: int, last: int) -> str:
        if not self._spec.is_drawn:
            return ""
        given, woman = self._spec.given.women, int(self.hers[row])
        is_level = given.rank(woman, last) == given.rank(woman, int(self.his[row]))
        return f". The two were tied, so {self._spec.ties} decided" if is_level else ", after the ties are broken"
