import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from constraints import InputError, Market, Spec
from constraints.market.marriage import Marriage
from constraints.market.side import entry_type
from constraints.runtime import threads
from solvers import solve
from tests import cases
from verify import generate


@given(st.integers(0, 10**6))
def test_regrets_and_blocking_pairs_are_those_of_the_definitions(seed):
    case = cases.case(seed, "bare")
    market = cases.spec_of(case).market
    for matching in case.matchings[:: 1 + len(case.matchings) // 12]:
        marriage = Marriage.of(market, matching)
        assert [*marriage.regrets[0], *marriage.regrets[1]] == list(case.regrets(matching).values())
        pairs = [(market.men.names[m], market.women.names[w]) for m, w in marriage.blocking_pairs()]
        assert pairs == case.blocking(matching)


@pytest.mark.parametrize("dtype", [np.int8, np.int16, np.uint16, np.int64, np.uint64])
def test_arrays_are_numbered_from_zero_and_copied(dtype):
    men, women = np.array([[1, 0]], dtype), np.array([[0], [0]], dtype)
    market = Market.from_arrays(men, women, [1, 2])
    men[:] = 0
    assert market == Market({"m1": ["w2", "w1"]}, {"w1": ["m1"], "w2": ["m1"]}, {"w2": 2})


@pytest.mark.parametrize("size", [3, 400])
@pytest.mark.parametrize(("entry", "said"), [(0, "twice"), (-1, "numbered from 0"), (2**16 + 2, "numbered from 0")])
def test_a_bad_entry_is_refused_at_any_size(size, entry, said, monkeypatch):
    monkeypatch.setattr(threads, "THREADS_FROM", 1000)
    lists = np.tile(np.arange(size), (size, 1))
    bad = lists.copy()
    bad[-1, 2] = entry
    for sides in ((bad, lists), (lists, bad)):
        with pytest.raises(InputError, match=said):
            Market.from_arrays(*sides)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (({"a": ["x", "x"]}, {"x": []}), "lists x twice"),
        (({"a": ["Bae"]}, {"Bea": []}), "Did you mean Bea"),
        (({"a": "xy"}, {"x": [], "y": []}), "must be a sequence"),
        (({1.5: []}, {}), "a name is text"),
        (({"a\n": []}, {}), "control character"),
        (({}, {"x": []}, {"x": -1}), "at least 0"),
        (({}, {"x": []}, {"x": 1.5}), "whole number"),
    ],
)
def test_a_faulty_market_is_refused(arguments, said):
    with pytest.raises(InputError, match=said):
        Market(*arguments)


@pytest.mark.parametrize("start", [[1], [0, 1], [1, 3], {"c": 1}, [1, 1.5]])
def test_a_start_must_fit_the_lists(start):
    with pytest.raises(InputError):
        Spec(Market({"a": ["x"], "b": ["x"]}, {"x": []}), start=start)


def test_the_narrow_type_holds_the_position_past_a_list():
    assert all(np.iinfo(entry_type(n)).max >= n + 1 for n in (32_765, 32_766, 32_767, 32_768))


@pytest.mark.parametrize("size", [(301, 299), (5, 4)])
def test_a_second_thread_changes_nothing(size, monkeypatch):
    market = generate("uniform", size).market
    alone = solve(market)
    monkeypatch.setattr(threads, "THREADS_FROM", 0)
    assert solve(Market.from_arrays(*(side.entries.reshape(len(side), -1) for side in market.sides))) == alone


@pytest.mark.parametrize("size", [4, 400])
@pytest.mark.parametrize("length", [0.1, 0.5, 1])
@pytest.mark.parametrize("fault", ["twice", "negative", "too large"])
def test_a_fault_is_found_in_a_long_list_or_a_short_one(size, length, fault):
    lists = np.tile(np.arange(size, dtype=np.int16), (size, 1))
    men = lists[:, : max(2, int(size * length))].copy()
    Market.from_arrays(men, lists)
    men[2, -1] = {"twice": 0, "negative": -1, "too large": size}[fault]
    with pytest.raises(InputError, match=r"m3 lists (w1 twice|-1,|4|400)"):
        Market.from_arrays(men, lists)


def test_a_market_whose_arrays_arrive_at_odd_addresses():
    market, buffers = generate("uniform", 6, seed=1).market, []
    sent = pickle.dumps(market, 5, buffer_callback=buffers.append)
    arrived = pickle.loads(sent, buffers=[memoryview(b"." + bytes(each.raw()))[1:] for each in buffers])
    assert buffers
    assert solve(arrived).matching == solve(market).matching
