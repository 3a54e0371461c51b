"""Small markets whose quotas matter. Most random ones have one stable matching, which the quotas leave as it is.

So the lists are first drawn between single places and single seats, with several stable matchings. A man then gets
the lists of his places, merged, and a chooser those of her seats. Her groups are the men who suit one of her seats.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from random import Random
from typing import Any

from constraints.market import MEN, WOMEN, Market
from constraints.market.market import assemble
from constraints.market.names import numbered_names
from constraints.spec import Spec
from verify.instances.choosers import Choosers
from verify.instances.parts import Parts
from verify.instances.rich_lists import Lists, contested_lists, rich_lists

_Row = list[str]
_TRIES = 3


def rich_quotas(
    rng: Random, men: Sequence[str], women: Sequence[str], incomplete: bool, kinds: Sequence[str]
) -> Market:
    """A market with one of the kinds, and perhaps others that can go with it. Of a few tries, it is the first in
    which the quotas change the least stable matching."""
    for _ in range(_TRIES):
        market = _candidate(rng, men, women, incomplete, kinds).spec().market
        if market.has_places or _least(market) != _least(assemble(*market.sides)):
            break
    return market


def smallest_swap(kind: str) -> Spec:
    """Two men who can swap partners, in a market whose stable matchings depend on a quota of this kind."""
    men, women = {"m1": ["w1", "w2"], "m2": ["w2", "w1"]}, {"w1": ["m2", "m1"], "w2": ["m1", "m2"]}
    if kind == "reserves":
        return Spec(Market(men, women | {"w1": ["m1", "m2"]}), groups={"g1": ["m2"]}, reserves={"w1": "1 for g1"})
    if kind == "limits":
        return Spec(Market(men, women, {"w1": 2}), groups={"g1": ["m1", "m2"]}, limits={"w1": "1 of g1"})
    if kind == "places":
        return Spec(Market(men | {"m1": ["w1", "w3", "w2"]}, women | {"w3": ["m1"]}, places={"m1": 2}))
    own: dict[str, Any] = {"supervisors": {"s1": women["w1"]}, "offers": {"s1": ["w1", "w3"]}}
    return Spec(Market(men | {"m2": ["w2", "w3"]}, women | {"w1": [], "w3": []}, {"s1": 1}, **own))


def side_by_side_with(kind: str) -> Market:
    """The `smallest_swap` and a plain one as one market, which so has incomparable stable matchings."""
    parts = Parts.of(smallest_swap(kind))
    men, women = numbered_names(MEN, 4), numbered_names(WOMEN, len(parts.women) + 2)
    return _beside_a_swap(parts, men, women, [*men[-2:]], [*women[-2:]], complete=True).spec().market


def _least(market: Market) -> set[tuple[int, int]]:
    return {(each.man, each.woman) for each in Choosers(market).least()}


def _candidate(rng: Random, men: Sequence[str], women: Sequence[str], incomplete: bool, kinds: Sequence[str]) -> Parts:
    if min(len(men), len(women)) < 4 or rng.random() < 0.5:
        return _drawn(rng, men, women, incomplete, kinds)
    his, hers = rng.sample(men, 2), rng.sample(women, 2)
    parts = _drawn(rng, [m for m in men if m not in his], [w for w in women if w not in hers], incomplete, kinds)
    return _beside_a_swap(parts, men, women, his, hers, not incomplete or rng.random() < 0.5)


def _beside_a_swap(
    parts: Parts, men: Sequence[str], women: Sequence[str], his: _Row, hers: _Row, complete: bool
) -> Parts:
    """Adds two couples who can swap. A quota ties seats together, so that incomparable matchings are otherwise rare."""
    tops = {his[0]: hers, his[1]: hers[::-1], hers[0]: his[::-1], hers[1]: his}
    supervised = {woman for offered in parts.offers.values() for woman in offered}
    lists = {**parts.men, **parts.women, **parts.supervisors}

    def row(name: str, others: Sequence[str]) -> tuple[tuple[str, ...], ...]:
        own = tops.get(name) or [each for (each,) in lists[name]]
        own = own + [each for each in others if complete and each not in own and (name in tops or each in tops)]
        return () if name in supervised else tuple((each,) for each in own)

    his_lists, her_lists, theirs = (
        {name: row(name, others) for name in side}
        for side, others in ((men, women), (women, men), (list(parts.supervisors), men))
    )
    return replace(parts, men=his_lists, women=her_lists, supervisors=theirs)


def _drawn(rng: Random, men: Sequence[str], women: Sequence[str], incomplete: bool, kinds: Sequence[str]) -> Parts:
    first = rng.choice(kinds)
    mixed = [first, *(kind for kind in kinds if kind != first and rng.random() < 0.4)]
    if "places" in mixed:  # They go only with limits.
        clashing = ("places",) if first in ("reserves", "supervisors") else ("reserves", "supervisors")
        mixed = [kind for kind in mixed if kind not in clashing]
    places = dict.fromkeys(men, 1)
    for man in rng.sample(men, min(len(men), rng.choice([1, 1, 2, 3]))) if "places" in mixed else ():
        places[man] = rng.choice([2, 2, 2, 3])
    offers, ruled = _roles(rng, women, mixed)
    supervised = [woman for offered in offers.values() for woman in offered]
    choosers = [*offers, *sorted((w for w in women if w not in supervised), key=lambda w: w not in ruled)]
    seats = {name: rng.choice([2, 2, 2, 3, 1] if name in ruled else [1, 1, 2]) for name in choosers}
    wanted = sum(places.values()) - (rng.random() < 0.2)
    while choosers and sum(seats.values()) < wanted:
        seats[rng.choice(choosers)] += 1

    his, hers = _single_lists(rng, places, seats, incomplete)
    lists = {name: _merged(rng, rows) for name, rows in (his | hers).items()}
    for man in men:
        lists[man] = _with_projects(rng, lists[man], offers, incomplete)
    for woman in supervised:
        seats[woman] = rng.choice([1, 2, 2] if woman in ruled else [1, 1, 2])
    men_lists, women_lists, supervisors = (
        {name: tuple((each,) for each in lists.get(name, ())) for name in side} for side in (men, women, offers)
    )
    parts = Parts(men_lists, women_lists, supervisors, seats, places, offers)
    for woman, kind in ruled.items():
        rows = hers.get(woman) or [rng.sample(men, len(men))]
        parts = (_reserving if kind == "reserves" else _limiting)(rng, parts, woman, rows)
    return parts


def _roles(rng: Random, women: Sequence[str], kinds: list[str]) -> tuple[dict[str, tuple[str, ...]], dict[str, str]]:
    """Each supervisor's women; and the women who have reserves or limits, with which."""
    free, ruled = rng.sample(women, len(women)), {}
    offers: dict[str, tuple[str, ...]] = {}
    for kind in (*kinds, *(kind for kind in kinds * 2 if rng.random() < (0.7 if kind == "reserves" else 0.25))):
        if kind == "supervisors" and free and (len(free) > 1 or not offers):
            count = rng.choice([2, 2, 2, 3])
            offers[f"s{len(offers) + 1}"], free = tuple(sorted(free[:count], key=women.index)), free[count:]
        elif kind == "limits" and offers and rng.random() < 0.5:
            ruled[rng.choice(offers["s1"])] = kind
        elif kind in ("reserves", "limits") and free:
            ruled[free.pop()] = kind
    return offers, ruled


def _single_lists(
    rng: Random, places: dict[str, int], seats: dict[str, int], incomplete: bool
) -> tuple[dict[str, list[_Row]], ...]:
    """For each man and each chooser, a list for each place or seat. The last seats, if they are spare, come last."""
    his, hers = ([f"{name} {i}" for name, count in side.items() for i in range(count)] for side in (places, seats))
    spare = hers[len(his) + (rng.random() < 0.2) :]
    build = rich_lists if rng.random() < 0.85 else contested_lists
    is_cut = incomplete and rng.random() < 0.5
    # Two seats of one chooser that vie for the same men are as good as one, and so are two places of one man.
    tries = (build(rng, his, hers[: len(hers) - len(spare)], is_cut) for _ in range(rng.choice([1, 6, 6])))
    lists = min(tries, key=_doubled)
    for row in lists[0].values():
        row += rng.sample(spare, rng.randint(0, len(spare)) if incomplete else len(spare))
    lists[1].update({seat: rng.sample(his, len(his)) for seat in spare})
    return tuple(
        {name: [[each.split()[0] for each in own[f"{name} {i}"]] for i in range(count)] for name, count in side.items()}
        for side, own in zip((places, seats), lists, strict=True)
    )


def _doubled(lists: tuple[Lists, Lists]) -> int:
    """How often two seats, or two places, of one owner have someone in common among their first two."""
    firsts = [(own.split()[0], each.split()[0]) for side in lists for own, row in side.items() for each in row[:2]]
    return len(firsts) - len(set(firsts))


def _merged(rng: Random, rows: list[_Row]) -> _Row:
    """Takes one from each list in turn, or two."""
    run = rng.choice([1, 2])
    entries = sorted((at // run, i, at, each) for i, row in enumerate(rows) for at, each in enumerate(row))
    return list(dict.fromkeys(each for *_, each in entries))


def _with_projects(rng: Random, row: _Row, offers: dict[str, tuple[str, ...]], incomplete: bool) -> _Row:
    """One of a supervisor's women takes her place in the list. The others follow at once, or come last."""
    early: _Row = []
    late: _Row = []
    for name in row:
        first, *others = rng.sample(offers[name], len(offers[name])) if name in offers else [name]
        early.append(first)
        for other in others:
            (early if rng.random() < 0.4 else late).extend([other] * (not incomplete or rng.random() < 0.7))
    return early + late


def _grouped(parts: Parts, members: Iterable[str]) -> tuple[Parts, str]:
    name, wanted = f"g{len(parts.groups) + 1}", set(members)
    return replace(parts, groups={**parts.groups, name: tuple(man for man in parts.men if man in wanted)}), name


def _reserving(rng: Random, parts: Parts, woman: str, rows: list[_Row]) -> Parts:
    blocks = []
    for row in rows[-rng.randint(1, len(rows)) :]:
        parts, group = _grouped(parts, row[:2] if len(rows) > 1 and rng.random() < 0.5 else row[1:3])
        blocks.append(f"{rng.choice(['1', '1', '1 only', f'{100 // len(rows)}%'])} for {group}")
    if rng.random() < 0.5:
        blocks.insert(rng.randint(0, len(blocks) - 1), "open")
    return replace(parts, reserves={**parts.reserves, woman: tuple(blocks)})


def _limiting(rng: Random, parts: Parts, woman: str, rows: list[_Row]) -> Parts:
    favoured, others = rows[0][:2], [man for row in rows[1:] for man in row[:2]]
    if parts.capacities[woman] > 1 and not parts.attributes and rng.random() < 0.3:
        districts = {man: 1 if man in favoured else 2 if man in others else rng.randint(1, 3) for man in parts.men}
        parts = replace(parts, attributes={man: {"district": each} for man, each in districts.items()})
        return replace(parts, limits={**parts.limits, woman: ("1 of each district",)})
    most = min(1, parts.capacities[woman] - 1)
    parts, group = _grouped(parts, favoured[: most + 1])
    texts = [f"{most} of {group}"]
    if rng.random() < 0.3:
        parts, outer = _grouped(parts, [*favoured, *others[:1]])
        texts.insert(rng.randint(0, 1), f"{most + 1} of {outer}")
    return replace(parts, limits={**parts.limits, woman: tuple(texts)})
