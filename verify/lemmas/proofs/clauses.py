"""The skip and hold clauses of the cross-check by marks: with either side leading, and with or without ties."""

from __future__ import annotations

from verify.lemmas.proofs.claims import Claim, Claims
from verify.lemmas.proofs.kernel import Theory


def add_skip(t: Theory) -> Claims:
    """A regret within the list is a partner's rank, and a partner is within one's own regret."""
    his = Claim(
        "he-skips",
        "X m a b",
        {
            "it is a matching": "(matching X)",
            "he is at the first mark": "(>= (regret X m) a)",
            "he has lost each woman between": """(forall (w)
                (=> (and (acceptable m w) (> (seats w) 0) (<= a (his m w)) (< (his m w) b))
                    (< (her-regret X w) (hers w m))))""",
        },
        "(>= (regret X m) b)",
        "(and (man m) (<= b (+ (his-length m) 1)))",
    )
    t.define("nobody", "Row", "0")
    t.step(
        "a-partner-takes-a-seat",
        "X w m",
        "(=> (and (man m) (= (at X m) w)) (> (load X w) 0))",
        *("sizes", "sum-of-zeros nobody men", "nearly-ordered-sums nobody m (partners X w) (- 1) men"),
    )
    his.proved(t, "partner-within-regret X (at X m) m", "a-partner-takes-a-seat X (at X m) m")
    hers = Claim(
        "she-skips",
        "X w a b",
        {
            "she is at the first mark": "(>= (her-regret X w) a)",
            "she has lost each man between": """(forall (m)
                (=> (and (acceptable m w) (<= a (hers w m)) (< (hers w m) b)) (< (regret X m) (his m w))))""",
        },
        "(>= (her-regret X w) b)",
        "(and (vector X) (woman w) (>= a 1) (<= b (+ (her-length w) 1)))",
    )
    return {"skip-sound": [his, hers.proved(t, "regret-is-a-partner X w")]}


def add_hold(t: Theory) -> Claims:
    """Were she past the mark r, each man of the crowd would be her partner. With her worst they would be too many.

    The crowd is those whom the row S gives her. Under super-stability they may stand e = 1 lower, if they are one more.
    """
    margin = "(<= 0 r) (or (= e 0) (and (= e 1) (= g 0)))"
    arrived = """(forall (m) (=> (and (man m) (= (at S m) w))
        (and (acceptable m w) (arrived g (his m w) (regret X m)) (<= (hers w m) (+ r e)))))"""
    t.step(
        "the-crowd-is-kept",
        "g X S w r e",
        f"""(=> (and (stable-by g X) {margin} {arrived} (> (her-regret X w) r))
                (forall (m) (=> (and (man m) (= (at S m) w)) (= (at X m) w))))""",
    )
    hers = Claim(
        "she-holds",
        "X g e w S r",
        {
            "it is stable": "(stable-by g X)",
            "the men have arrived within the mark": arrived,
            "they are enough": "(>= (load S w) (+ (seats w) e))",
        },
        "(<= (her-regret X w) r)",
        f"(and (woman w) {margin})",
    )
    hers.proved(t, "the-crowd-is-kept g X S w r e", "fewer-partners S X w", "regret-is-a-partner X w")

    def has_arrived(w: str) -> str:
        return f"(and (acceptable m {w}) (arrived g (hers {w} m) (her-regret X {w})) (<= (his m {w}) (+ r e)))"

    his = Claim(
        "he-holds",
        "X g e m v w r",
        {
            "it is stable": "(stable-by g X)",
            "the women have arrived within the mark": f"(and {has_arrived('v')} {has_arrived('w')})",
            "they are enough": "(or (= e 0) (distinct v w))",
        },
        "(<= (regret X m) r)",
        f"(and (man m) {margin})",
    )
    return {"hold-sound": [hers, his.proved(t)]}
