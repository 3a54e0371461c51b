"""A correct program to audit, and the mistakes that people make in it. It shares nothing with the toolkit."""

import json
import re
import sys
from itertools import product


def least(market, bug=None):
    men, women = market["men"], market["women"]
    rules = [(text, *re.findall(r"[mw]\d+", text)) for text in market.get("constraints", [])]
    if bug == "receivers propose":
        return {man: woman for woman, man in least({"men": women, "women": men}).items() if man}
    if bug == "pairs deleted":
        pairs = {(a, b) for text, a, b in rules if "forbid" in text}
        women = {w: [m for m in row if (m, w) not in pairs] for w, row in women.items()}
    G = dict.fromkeys(men, 1) | market.get("start", {})

    def rank(w, m):
        return int(women[w][int(m[1:]) - 1][1:]) if bug == "tables confused" else women[w].index(m)

    def choice(m):
        return men[m][G[m] - 1] if G[m] <= len(men[m]) else None

    def held(w):
        asked = [m for m in women[w] if (w == choice(m) if bug == "current only" else w in men[m][: G[m]])]
        return sorted(asked, key=lambda m: rank(w, m))[: market.get("capacities", {}).get(w, 1)]

    def forbidden():
        yield from (m for m in men if choice(m) and m not in held(choice(m)))
        for text, a, b in rules:
            if choice(a) == b if "forbid" in text else G[a] > G[b] or ("==" in text and G[a] < G[b]):
                yield a if "forbid" in text or G[a] < G[b] else b

    while man := next(forbidden(), None):
        if choice(man) is None:
            return None
        G[man] += 1
    if bug != "no numw" and sum(len(held(w)) for w in women) > sum(choice(m) is not None for m in men):
        return None
    return {m: choice(m) for m in men}


def best_with_ties(market, rule=None):
    """The solution with the least total regret, by trying every matching. It takes no start or constraints."""
    rule, seats = rule or market["ties"], market.get("capacities", {})
    men, women = (
        {a: {b: k for k, tie in enumerate(row, 1) for b in ([tie] if isinstance(tie, str) else tie)} for a, row in side}
        for side in (market["men"].items(), market["women"].items())
    )
    if rule == "as-written":
        return least({"men": {m: list(men[m]) for m in men}, "women": {w: list(women[w]) for w in women}})

    def is_stable(wife):
        held = {w: [women[w][m] for m in men if wife[m] == w] for w in women}
        hers = {w: max(held[w], default=0) if len(held[w]) == seats.get(w, 1) else 99 for w in women}
        pairs = ((m, w) for m in men for w in men[m] if m in women[w] and w != wife[m])
        gains = ((men[m].get(wife[m], 99) - men[m][w], hers[w] - women[w][m]) for m, w in pairs)
        needed = ["super", "strong", "weak"].index(rule)
        blocked = any(min(a, b) >= 0 and (a > 0) + (b > 0) >= needed for a, b in gains)
        return not blocked and all(len(held[w]) <= seats.get(w, 1) for w in women)

    choices = product(*([*(w for w in men[m] if m in women[w]), None] for m in men))
    stable = filter(is_stable, (dict(zip(men, wives, strict=True)) for wives in choices))
    return min(stable, key=lambda wife: sum(men[m].get(wife[m], 99) for m in men), default=None)


if __name__ == "__main__":
    print(json.dumps({"matching": least(json.load(sys.stdin), *sys.argv[1:])}))
