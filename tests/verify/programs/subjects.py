"""A correct program to audit, and the mistakes that people make in it. It shares nothing with the toolkit."""

import json
import re
import sys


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


if __name__ == "__main__":
    print(json.dumps({"matching": least(json.load(sys.stdin), *sys.argv[1:])}))
