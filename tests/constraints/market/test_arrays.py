"""What is worked out for a whole side at once, against the same said for one person at a time."""

import pickle
import unicodedata
from hashlib import sha256
from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from constraints import InputError, Market
from constraints.market.listings import by_priority
from constraints.market.marriage import Marriage
from constraints.market.side import sorted_within
from constraints.market.ties import Rule
from constraints.runtime import jit
from solvers.llp.ranks import lists_of

HIS, HERS = ["a", "Zoe\u0308", "\u0301b", "c c", "한", "d"], ["x", "y", "e\u0301", "z"]


@st.composite
def lists(draw, owners, others, star=False):
    """Each list as its ties."""
    found = {}
    for owner in owners:
        listed = draw(st.lists(st.sampled_from(others + ["*"] * star), unique=True))
        ties = np.cumsum(draw(st.lists(st.booleans(), min_size=len(listed), max_size=len(listed))))
        found[owner] = [[name for name, _ in tie] for _, tie in groupby(zip(listed, ties, strict=True), lambda p: p[1])]
    return found


def ties_of(side):
    return {name: [[tie] if isinstance(tie, str) else list(tie) for tie in row] for name, row in side.items()}


def flat(row):
    return [name for tie in row for name in tie]


@given(lists(HIS, HERS), lists(HERS, HIS, star=True))
def test_a_star_is_everyone_else_who_lists_her(men, women):
    def filled(woman, tie):
        others = [man for man in HIS if woman in flat(men[man]) and man not in flat(women[woman])]
        return [name for each in tie for name in (others if each == "*" else [each])]

    expected = {woman: [new for tie in row if (new := filled(woman, tie))] for woman, row in women.items()}
    assert ties_of(Market(men, women).women) == expected


@given(lists(HERS, HIS), st.lists(st.integers(0, 3), min_size=6, max_size=6), st.sets(st.integers(0, 3)))
def test_a_priority_orders_the_lists_of_those_who_rank_by_it(women, priority, people):
    side = by_priority(Market(dict.fromkeys(HIS, ()), women).women, np.array(priority), sorted(people))
    for woman in (HERS[i] for i in people):
        classes = ([m for m, own in zip(HIS, priority, strict=True) if own == k] for k in range(4))
        women[woman] = [tie for each in classes if (tie := [man for man in each if man in flat(women[woman])])]
    assert ties_of(side) == women


@given(lists(HIS, HERS), lists(HERS, HIS), st.sampled_from(["lottery", "lotteries"]), st.sampled_from(["1", "e\u0301"]))
def test_a_draw_sorts_each_tie_by_its_tickets(men, women, kind, seed):
    def drawn(owner, tie):
        start = f"{seed}\n" if kind == "lottery" else f"{seed}\n{owner}\n"
        return sorted(tie, key=lambda name: sha256(unicodedata.normalize("NFC", start + name).encode()).digest())

    for given_lists, side in zip((men, women), Rule(kind, seed).broken(Market(men, women)).sides, strict=True):
        assert dict(side) == {who: tuple(flat(drawn(who, tie) for tie in row)) for who, row in given_lists.items()}


@given(lists(HIS, HERS), st.lists(st.tuples(st.sampled_from(HERS), st.sampled_from(HIS)), max_size=2))
def test_one_sided_listings_are_found_even_where_the_counts_agree(men, changes):
    women = {woman: [man for man in HIS if woman in flat(men[man])] for woman in HERS}
    for woman, man in changes:
        women[woman][-1:] = women[woman][-1:] if man in women[woman] else [man]
    market = Market(men, women)
    for side, other, (owners, listed) in zip(market.sides, market.sides[::-1], market.one_sided(), strict=True):
        alone = [(a, b) for a in range(len(side)) for b in side.row(a) if a not in other.row(b)]
        assert list(zip(owners, listed, strict=True)) == alone


@given(lists(HIS, HERS), lists(HERS, HIS), st.lists(st.sampled_from([None, *HERS]), min_size=6, max_size=6))
def test_a_matching_is_read_alike_in_any_order_or_letter_case(men, women, wives):
    market = Market(men, women)
    matching = {man: wife if wife in flat(men[man]) else None for man, wife in zip(HIS, wives, strict=True)}
    shouted = {man: wife and wife.upper() for man, wife in matching.items()}
    for marriage in (Marriage.of(market, each) for each in (matching, dict(reversed(matching.items())), shouted)):
        assert marriage.matching == matching
        ranks = [market.women.rank(w, m) if w >= 0 else 0 for m, w in enumerate(marriage.wives)]
        assert marriage.standings.tolist() == ranks
    if list(matching.values()) != wives:
        with pytest.raises(InputError, match="does not list"):
            Marriage.of(market, dict(zip(HIS, wives, strict=True)))


@pytest.mark.parametrize("compiled", [False, True])
def test_entries_that_are_read_four_at_a_time_may_start_anywhere_in_a_word(compiled, monkeypatch):
    monkeypatch.setattr(jit, "COMPILE_FROM", 0 if compiled else 10**9)
    monkeypatch.setattr("constraints.market.inverses.LONG_FROM", 0)
    rng, men = np.random.default_rng(0), [f"m{i}" for i in range(13)]
    for _ in range(30):
        women = {f"w{i}": rng.permutation(men)[: rng.integers(14)].tolist() for i in range(4)}
        market = Market(dict.fromkeys(men, tuple(women)), women)
        expected = [market.women.position(w, m) for w in range(4) for m in range(13)]
        for each in (market, pickle.loads(pickle.dumps(market))):  # The second has lost what validating kept.
            assert lists_of(*each.sides, "super").ranks.tolist() == expected
    for woman, k in product(range(4), range(13)):
        for entry, said in (((k + 5) % 13, "twice"), (13, "numbered from 0"), (-1, "numbered from 0")):
            lists = np.tile(np.arange(13, dtype=np.int16), (4, 1))
            lists[woman, k] = entry
            for letter, order in (("m", 1), ("w", -1)):
                with pytest.raises(InputError, match=f"{letter}{woman + 1} lists .*{said}"):
                    Market.from_arrays(*(lists, np.zeros((13, 1), np.int16))[::order])


def test_a_list_that_is_longer_than_16_bits_can_count_is_refused():
    with pytest.raises(InputError, match="m1 lists w1 twice"):
        Market.from_arrays(np.zeros((1, 40_000), np.int16), [[0]])


@pytest.mark.parametrize("position", [0, 3, 10**30, -(10**30)])
def test_a_position_outside_the_list_is_refused_at_any_size(position):
    with pytest.raises(InputError, match=f"position of b must be from 1 to 2 .single., not {position}$"):
        Marriage(Market({"a": ["x"], "b": ["x"]}, {"x": []}), [1, position])


@given(st.data(), st.sampled_from([1, 2**11, 2**12 - 1, 2**12, 2**16]), st.sampled_from([1, 2**20 - 1, 2**20, 2**30]))
def test_packing_loses_nothing_at_the_edge_of_a_word(data, most, limit):
    pairs = [(most, limit - 1), *data.draw(st.lists(st.tuples(st.integers(0, most), st.integers(0, limit - 1))))]
    for each in (pairs, sorted(pairs, key=lambda pair: pair[0])):
        assert sorted_within(*np.array(each, np.int32).T, limit).tolist() == [number for _, number in sorted(pairs)]
