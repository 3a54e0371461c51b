import pytest

from constraints import InputError, loads
from tests.quota_oracle import QuotaCase
from tests.soak import FACTOR
from verify import audit
from verify.instances.kinds import KINDS, kinds_of

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def least(market):
    """By exhaustive search, from nothing but what the audit hands over."""

    def in_seats(woman, text):
        share, sign, rest = text.partition("%")
        return f"{(int(share) * market['capacities'][woman] + 50) // 100}{rest}" if sign else text

    for section in ("reserves", "limits"):
        lines = {w: market.get(section, {}).get(w, market.get(section, {}).get("*", [])) for w in market["women"]}
        market[section] = {
            w: [in_seats(w, text) for text in texts if market["capacities"][w]] for w, texts in lines.items()
        }
    case = QuotaCase(**market)
    return min(case.stable, key=lambda matching: sum(case.regrets(matching)[m] for m in case.men))


def test_a_function_is_handed_all_that_it_needs():
    found = audit(least, **dict.fromkeys(KINDS, True), incomplete=True, examples=24 * FACTOR, exhaust=100, max_size=4)
    assert found.status == "passed" and found.tried > 60 and "one supervisor" in found.exhausted, found


@pytest.mark.parametrize(("kind", "exhaust"), [*((kind, 0) for kind in KINDS), ("reserves", None)])
def test_to_ignore_a_quota_is_wrong_in_a_tiny_market(kind, exhaust):
    def heedless(market):
        market |= {"reserves": {}, "limits": {}, "places": {}}
        return least(market | {"capacities": {w: market["capacities"][w] for w in market["women"]}})

    found = audit(heedless, **{kind: True}, incomplete=True, exhaust=exhaust, max_size=4)
    market = loads(found.counterexample).market
    assert (found.kind, kinds_of(market)) == ("wrong", (kind,)) and sum(map(len, market.sides)) <= 4


def test_the_order_of_blocks_is_put_to_the_test(monkeypatch):
    monkeypatch.setattr("verify.programs.audit.shrink", lambda *_: None)

    def open_last(market):
        return least(
            market | {"reserves": {w: sorted(texts, key="open".__eq__) for w, texts in market["reserves"].items()}}
        )

    assert "open, " in audit(open_last, reserves=True, incomplete=True, max_size=4, exhaust=0).counterexample


def test_a_function_that_cannot_be_shown_the_quotas_is_refused(llp):
    for kind in KINDS:
        ran = llp("audit", "--function", "specs.audit.matching_adapter:hospitals", f"--{kind}")
        assert ran.code == 2 and "cannot be given the market" in ran.err and kind in ran.err
    with pytest.raises(InputError, match="under the rule super"):
        audit(least, places=True, ties="super")
