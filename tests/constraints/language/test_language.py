import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lark import UnexpectedInput

from constraints import (
    InputError,
    Market,
    Spec,
    all_of,
    any_of,
    evaluate,
    forbid,
    man,
    married,
    max_of,
    min_of,
    parse,
    regret,
    single,
    sum_of,
    woman,
)
from constraints.language import grammar
from tests import cases

a, b = regret("a"), regret("b")
MARKET = Market({"Peter": ["Ann", "Alex"], "Alex": ["Ann"]}, {"Ann": ["Alex", "Peter"], "Alex": ["Peter"]})


@pytest.mark.parametrize(
    ("text", "python"),
    [
        ("regret(a) <= regret(b)", a <= b),
        ("3 > regret(a)", 3 > a),  # noqa: SIM300
        ("1 < regret(a) ≤ 3.0", (a > 1) & (a <= 3)),
        ("2 * regret(a) - regret(b) * 3 + 1 ≠ -4", 2 * a - b * 3 + 1 != -4),
        ("abs(regret(a) - regret(b)) == min(regret(a), max(2, regret(b)))", abs(a - b) == min_of(a, max_of(2, b))),
        ('forbid("Mary Ann", “x y”)', forbid("Mary Ann", "x y")),
        ('married(man("Alex"), woman("Alex"))', married(man("Alex"), woman("Alex"))),
        ("not single(a) and single(b) or single(c)", (~single("a") & single("b")) | single("c")),
        ("single(a) or single(b) implies single(c)", (single("a") | single("b")).implies(single("c"))),
        ("single(a) implies single(b) implies single(c)", single("a").implies(single("b").implies(single("c")))),
        ("all(regret(m) <= 3 for m in men)", all_of(lambda m: regret(m) <= 3, over="men")),
        ("any(single(p) for p in [a, b])", any_of(lambda p: single(p), over=["a", "b"])),
        ("sum(regret(s) for s in schools) >= 2", sum_of(lambda s: regret(s), over="schools") >= 2),
    ],
)
def test_text_and_python_build_the_same_tree(text, python):
    assert parse(text) == python
    assert parse(str(python)) == python
    assert hash(parse(text)) == hash(python)


@given(st.integers(0, 10**6))
def test_any_constraint_prints_back_and_means_what_python_says(seed):
    case = cases.case(seed, "arbitrary")
    market = Market(case.men, case.women, case.capacities)
    for text, python in case.constraints:
        assert parse(str(parse(text))) == parse(text)
        for matching in random.Random(seed).choices(case.matchings, k=4):
            assert evaluate(text, market, matching) == case.holds(python, matching)


@given(st.text(st.characters(exclude_categories=["Cc", "Cs", "Zl", "Zp"]), min_size=1).filter(str.strip))
def test_any_name_prints_back(name):
    assert parse(str(regret(name) <= 1)) == (regret(name) <= 1)


@pytest.mark.parametrize("slip", [lambda: (a <= 1) and (b <= 1), lambda: 1 <= a <= 2, lambda: not a, lambda: min(a, b)])
def test_python_cannot_drop_a_constraint_silently(slip):
    with pytest.raises(TypeError, match="no truth value"):
        slip()


@pytest.mark.parametrize(
    ("text", "column", "said"),
    [
        ("regret(Petr) <= 2", 8, "Did you mean Peter?"),
        ("regret(Peter) = 2", 15, "Write =="),
        ("regrte(Peter) <= 2", 1, "Did you mean regret?"),
        ("regret(Alex) <= 2", 8, "on both sides"),
        ("forbid(Ann, Peter)", 8, "not among the men"),
        ("regret(Peter) * regret(Ann) <= 2", 1, "must be a constant"),
        ("regret(Peter) <= 1.5", 18, "not a whole number"),
        ("regret(Peter)", 1, "expected a condition"),
        ("all(single(m) for m in mne)", 24, "Did you mean men?"),
        ("__import__('os').system('true')", 24, "syntax error"),
    ],
)
def test_a_fault_gets_a_caret_and_a_hint(text, column, said):
    with pytest.raises(InputError) as raised:
        Spec(MARKET, [text])
    assert raised.value.place.column == column
    assert said in str(raised.value)
    assert f"\n    {' ' * (column - 1)}^" in str(raised.value)


@pytest.mark.parametrize(
    ("text", "hint"),
    [("forbid(Mary Ann, x)", "needs quotes"), ("single(a) adn single(b)", "and"), ("single(a) And single(b)", "and")],
)
def test_a_stray_word_is_a_slip_or_half_a_name(text, hint):
    with pytest.raises(InputError) as error:
        parse(text)
    assert hint in error.value.hint


def test_kept_tables_parse_as_new_ones_and_are_never_stale_or_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    fresh, text = grammar.parser.__wrapped__, 'all(forbid(Zoë, “x y”) for s in men if s.age ≥ 2) or not single("a b")'
    tree = fresh().parse(text)
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:-9])
    assert fresh().parse(text) == tree
    with monkeypatch.context() as patch:
        patch.setattr(grammar, "PatternRE", None)  # To build the tables would now fail.
        assert fresh().parse(text) == tree
    monkeypatch.setitem(grammar._PATTERNS, "NAME", "[a-z]+")
    with pytest.raises(UnexpectedInput):
        fresh().parse(text)
