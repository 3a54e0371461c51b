import tracemalloc
from functools import reduce

import pytest

from constraints import InputError, Spec, limits, loads, regret, single
from tests import cases
from verify import check, generate

THOUSAND = generate("uniform", 1000, length=1).market
FIVEFOLD = "all(" * 5 + "regret(a) <= regret(e)" + "".join(f" for {v} in men)" for v in "abcde")


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda: loads("1000000000\n1 1\n"), "too many people"),
        (lambda: generate("uniform", 10**6), "too many list entries"),
        (lambda: Spec(THOUSAND, ["not (" * 10_000 + "single(m1)" + ")" * 10_000]), "nested too deeply"),
        (lambda: Spec(THOUSAND, ["(" * 10_000 + "single(m1)" + ")" * 10_000]), "nested too deeply"),
        (lambda: Spec(THOUSAND, [reduce(lambda c, _: ~c, range(10_000), single("m1"))]), "nested too deeply"),
        (lambda: loads('{"men": ' + "[" * 100_000), "nested too deeply"),
        (lambda: Spec(THOUSAND, [FIVEFOLD]), "quantifiers"),
        (lambda: Spec(THOUSAND, ["regret(m1) <= " + "9" * 5000]), "too large"),
        (lambda: Spec(THOUSAND, [regret("m1") <= 2**64]), "too large"),
        (lambda: Spec(THOUSAND, [f"{limits.INTEGER} * regret(m1) <= regret(m2)"]), "too large"),
        (lambda: loads("men:\nwomen:\n w:\ncapacities:\n w: 10000000000"), "too many seats"),
    ],
)
def test_past_a_limit_the_input_is_refused_before_memory_is_spent(ask, said):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=said):
            ask()
        assert tracemalloc.get_traced_memory()[1] < 50_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("scale", [2**31, 2**32 + 1, limits.INTEGER // 20])
@pytest.mark.parametrize("greatest", [False, True])
def test_large_constants_do_not_overflow(scale, greatest):
    case = cases.irving_leather(4)
    text = f"{scale} * regret(m1) + {scale} <= {scale} * regret(m3) + regret(m3) - 1"
    case.constraints = [(text, text)]
    checked = check(cases.spec_of(case), greatest=greatest)
    assert set(checked.checks.values()) == {"confirmed"}
    assert [checked.vector] == case.extremes(greatest) != cases.irving_leather(4).extremes(greatest)
