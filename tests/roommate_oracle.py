"""Roommates by exhaustive search, from the definitions. Lists are dicts of names, and a matching names everyone."""

from itertools import combinations
from random import Random


def random_lists(seed, sizes=(4, 5, 6, 6, 7, 8)):
    rng = Random(seed)
    names, gaps = [f"p{i + 1}" for i in range(rng.choice(sizes))], rng.choice((0, 0, 0.1, 0.3))
    return {a: [b for b in rng.sample(names, len(names)) if b != a and rng.random() >= gaps] for a in names}


def acceptable(lists, struck=()):
    pairs = combinations(lists, 2)
    return [(a, b) for a, b in pairs if a in lists[b] and b in lists[a] and not {(a, b), (b, a)} & {*struck}]


def matchings(lists, struck=()):
    found = [dict.fromkeys(lists)]
    for a, b in acceptable(lists, struck):
        found += [each | {a: b, b: a} for each in found if each[a] is None and each[b] is None]
    return found


def regret(lists, person, partner):
    return [*lists[person], None].index(partner) + 1


def regrets(lists, matching):
    return [regret(lists, person, partner) for person, partner in matching.items()]


def blocking(lists, matching, struck=()):
    def gains(a, b):
        return regret(lists, a, b) < regret(lists, a, matching[a])

    return [(a, b) for a, b in acceptable(lists, struck) if gains(a, b) and gains(b, a)]


def stable(lists, struck=()):
    return [each for each in matchings(lists, struck) if not blocking(lists, each, struck)]
