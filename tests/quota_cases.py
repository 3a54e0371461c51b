"""Seeded markets in which a quota changes the least stable matching, and there are several stable matchings."""

import random
from copy import deepcopy
from dataclasses import replace
from functools import cache

from constraints import Market, Spec
from tests.quota_oracle import QuotaCase

KINDS = ("reserves", "supervisors", "limits", "places", "supervisors and limits", "places and limits", "all")
"""With "all", one woman has reserves, and the others have limits or a supervisor."""


def market_of(case):
    """Without blocks and limits, which a spec adds."""
    return Market(
        case.men, case.women, case.capacities, places=case.places, supervisors=case.supervisors, offers=case.offers
    )


def spec_of(case):
    return Spec(
        market_of(case),
        [text for text, _ in case.constraints],
        case.start,
        groups=case.groups,
        attributes=case.attributes,
        reserves=case.reserves,
        limits=case.limits,
        given=[f"forbid({m}, {w})" for m, w in case.struck],
    )


def biting(kind, seed):
    return deepcopy(_biting(kind, seed))


@cache
def _biting(kind, seed):
    rng = random.Random(f"{kind} {seed}")
    while True:
        case = unselected(rng, kind)
        least = settled(case, greatest=False)
        if least != settled(case, greatest=True) and least != settled(without_quotas(case), greatest=False):
            return case


def without_quotas(case):
    women = {w: (case.women | case.supervisors)[case.chooser[w]] for w in case.women}
    seats = {w: seats for w, seats in case.capacities.items() if w in women}
    return QuotaCase(case.men, women, seats, groups=case.groups, attributes=case.attributes)


def constrained(case, rng, count=None, greatest=False):
    """With constraints of many forms, not all linear, and perhaps a start. Most tell its stable matchings apart."""
    texts = []
    for _ in range(rng.choice([0, 1, 1, 2, 3]) if count is None else count):
        tries = [_constraint(case, rng) for _ in range(6)]
        texts.append(next((c for c in tries if len({case.holds(c, each) for each in case.stable}) > 1), tries[0]))
    start = {}
    if rng.random() < 0.3:
        m = rng.choice(sorted(case.men))
        near = case.regrets(rng.choice(case.stable))[m] + rng.choice([0, 0, 1 if greatest else -1, 1, -1])
        start = {m: min(max(near, 1), len(case.men[m]) + 1)}
    return replace(case, constraints=[(text, text) for text in texts], start=start)


def _constraint(case, rng):
    (a, b), (v, w) = rng.sample(sorted(case.men), 2), rng.choices(sorted(case.women), k=2)
    j, k = rng.randint(1, 3), rng.randint(1, 5)
    return rng.choice(
        [
            *[f"regret({a}) <= regret({b})", f"forbid({a}, {w})", f"married({a}, {w})"] * 3,
            f"regret({a}) >= {j + 1}",
            f"regret({a}) <= {j}",
            f"regret({a}) + regret({b}) <= {j + k}",
            f"regret({a}) + regret({b}) >= {j + k}",
            f"regret({w}) <= {k}",
            f"regret({w}) >= {k}",
            f"regret({w}) != {k}",
            f"regret({v}) >= regret({w})",
            f"regret({a}) + regret({w}) >= {j + k}",
            f"single({w})",
            f"not single({w})",
            f"not single({a})",
            f"forbid({a}, {w}) or regret({b}) >= {j + 1}",
            f"married({a}, {w}) or married({a}, {v})",
            f"married({a}, {w}) or married({b}, {w})",
            f"forbid({a}, {w}) or forbid({b}, {v})",
            f"count(married(m, {w}) for m in men) >= {j}",
            f"count(regret(m) > {j} for m in men) <= {k}",
        ]
    )


def unselected(rng, kind):
    """The sides' tastes are mostly opposed, which is what makes many stable matchings."""
    men = [f"m{i + 1}" for i in range(rng.choice([3, 4] if "places" in kind else [4, 5, 5]))]
    women = [f"w{i + 1}" for i in range(rng.choice([3, 4] if "places" in kind or "super" in kind else [2, 3, 3]))]
    women += ["w9"] * (kind == "all")
    tastes = {(m, w): rng.random() for m in men for w in women}
    case = QuotaCase(
        {m: _mostly(rng, sorted(women, key=lambda w: tastes[m, w])) for m in men},
        {w: _mostly(rng, sorted(men, key=lambda m: rng.gauss(-tastes[m, w], 0.1))) for w in women},
        {w: rng.choice([1, 1, 2, 2, 2, 3] + [0] * (rng.random() < 0.2)) for w in women},
        groups={name: rng.sample(men, rng.randint(1, 3)) for name in "ab"},
        attributes={m: {"town": rng.choice("xyz")} for m in men if m == "m1" or rng.random() < 0.85},
    )
    reserved = women[-1:] if kind == "all" else rng.sample(women, rng.randint(1, len(women))) * (kind == "reserves")
    others = [w for w in women if w not in reserved]
    case.reserves = {w: _blocks(rng, case.capacities[w]) for w in reserved}
    if "places" in kind:
        case.places = {m: rng.choice([1, 2, 2, 2, 2 + 4 * (rng.random() < 0.2)]) for m in men} | {"m1": 2}
    if "supervisors" in kind or kind == "all":
        rng.shuffle(others)
        for name, offered in (("s1", others[:2]), ("s2", others[2 : rng.choice([2, 4, 4])])):
            if offered:
                case.offers[name], case.supervisors[name] = offered, case.women[offered[0]]
                case.women |= {w: [] for w in offered}
                case.capacities |= {name: rng.randint(1, 3)} if rng.random() < 0.9 else {}
    if "limits" in kind or kind == "all":
        towns = {town: [m for m in men if case.attributes.get(m) == {"town": town}] for town in "xy"}
        case.groups |= {"xy": towns["x"] + towns["y"], "part_of_a": case.groups["a"][:2]}
        options = (
            ["1 of a"],
            ["1 of each town"],
            ["2 of xy", "1 of each town"],
            ["1 of part_of_a", "2 of a"],
            ["0 of b"],
        )
        case.limits = {w: list(rng.choice(options)) for w in others if rng.random() < 0.7}
    return case


def wide(rng, kind, count=30):
    """Too large to search, with many stable matchings, limits three deep, and blocks for groups that overlap."""
    men, women = [f"m{i + 1}" for i in range(count)], [f"w{i + 1}" for i in range(count // 5 * 2)]
    # Each half of the men mostly keeps to a half of the women, so that the two can move apart from each other.
    apart = {(m, w): i % 2 != j // 2 % 2 for i, m in enumerate(men) for j, w in enumerate(women)}
    tastes, places = {pair: rng.random() for pair in apart}, "places" in kind
    if "supervisors" in kind:  # Whoever likes one of a supervisor's two likes the other.
        tastes |= {
            (m, b): rng.gauss(tastes[m, a], 0.02) for m in men for a, b in zip(women[::2], women[1::2], strict=True)
        }
    case = QuotaCase(
        {m: _mostly(rng, sorted(women, key=lambda w: tastes[m, w] + apart[m, w])) for m in men},
        {w: _mostly(rng, sorted(men, key=lambda m: rng.gauss(apart[m, w] - tastes[m, w], 0.05))) for w in women},
        {w: rng.randint(2, 3) * (1 + places) for w in women},
        groups={name: rng.sample(men, count // 3) for name in "ab"} | {"half": men[: count // 10 * 5]},
        attributes={m: {"town": f"t{i // 5}", "street": f"s{i // 5}{i % 2}"} for i, m in enumerate(men)},
        places={m: rng.randint(1, 3) for m in men if places} | ({"m1": 2} if places else {}),
    )
    reserved = women[: {"reserves": len(women), "all": 2}.get(kind, 0)]
    case.reserves = {w: [*_blocks(rng, case.capacities[w] - 1), "1 for half"] for w in reserved}
    others = women[len(reserved) :]
    if "limits" in kind or kind == "all":
        case.limits = {
            w: rng.sample(["3 of half", "2 of each town", "1 of each street"], rng.randint(0, 3)) for w in others
        }
    for i in range(0, len(others) - 1, 2) if "supervisors" in kind or kind == "all" else ():
        case.offers[f"s{i}"], case.supervisors[f"s{i}"] = others[i : i + 2], case.women[others[i]]
        case.capacities[f"s{i}"] = sum(case.capacities[w] for w in others[i : i + 2]) - rng.randint(1, 2)
        case.women |= {w: [] for w in others[i : i + 2]}
    return case


def _mostly(rng, row):
    return [each for each in row if rng.random() < 0.93]


def _blocks(rng, capacity):
    blocks = []
    for _ in range(rng.choice([1, 2, 2])):
        seats = min(capacity, rng.choice([1, 1, 1, 2]))
        blocks.append(f"{seats} {rng.choice(['for', 'for', 'only for'])} {rng.choice('ab')}")
        capacity -= seats
    if rng.random() < 0.6:
        blocks.insert(rng.randint(0, len(blocks)), "open")
    return blocks


def settled(case, greatest):
    """An end of the lattice by deferred acceptance, to pick cases and to answer those too large to search."""
    ends = {m: len(row) + 1 for m, row in case.men.items()}
    reach = ends if greatest else dict.fromkeys(case.men, 1)
    while True:
        kept = case.kept([(m, w) for m, w in case.applications if case.ranks[m][w] <= reach[m]])
        moved = {}
        for m in case.men:
            own, places = sorted(case.ranks[m][w] for other, w in kept if other == m), case.places.get(m, 1)
            moved[m] = own[places - 1] if len(own) >= places else min(reach[m] + 1, ends[m])
        if moved == reach:
            return set(kept)
        reach = moved
