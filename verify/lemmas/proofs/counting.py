"""The steps that count: facts about sums and maxima by induction, and what they say of loads and regrets."""

from __future__ import annotations

from verify.lemmas.proofs.kernel import Theory


def _each(formula: str) -> str:
    return f"(forall (i) (=> (and (<= 0 i) (< i k)) {formula}))"


def _one(index: str) -> str:
    return f"(ite (and (<= 0 {index}) (< {index} k)) 1 0)"


def add_sums(t: Theory) -> None:
    both = ("sum S k", "sum T k")
    t.step("sum-of-zeros", "S k", f"(=> {_each('(= (at S i) 0)')} (= (sum S k) 0))", "sum S k", induction="k")
    # Sums that are ordered term by term are ordered, and if they are equal then so are their terms.
    t.step(
        "ordered-sums",
        "S T k",
        f"""(=> {_each("(<= (at S i) (at T i))")}
                (and (<= (sum S k) (sum T k)) (=> (= (sum S k) (sum T k)) {_each("(= (at S i) (at T i))")})))""",
        *both,
        induction="k",
    )
    # Likewise with one more at place a on the left, and at place b on the right. The place -1 is nowhere.
    t.step(
        "nearly-ordered-sums",
        "S a T b k",
        f"""(=> {_each("(<= (+ (at S i) (ite (= i a) 1 0)) (+ (at T i) (ite (= i b) 1 0)))")}
                (<= (+ (sum S k) {_one("a")}) (+ (sum T k) {_one("b")})))""",
        *both,
        induction="k",
    )
    t.step(
        "most-is-a-bound",
        "S k",
        f"(and (>= (most S k) 0) {_each('(<= (at S i) (most S k))')})",
        "most S k",
        induction="k",
    )
    t.step(
        "most-is-reached",
        "S k",
        "(or (= (most S k) 0) (exists (i) (and (<= 0 i) (< i k) (= (at S i) (most S k)))))",
        "most S k",
        induction="k",
    )


def add_loads(t: Theory) -> None:
    t.define("loads X k", "Row", "(sum (partners X i) k)")
    t.step("no-loads", "X w", "(= (at (loads X 0) w) 0)", "sum (partners X w) 0")
    t.step(
        "one-more-man",
        "X k w",
        "(=> (>= k 0) (= (at (loads X (+ k 1)) w) (+ (at (loads X k) w) (ite (= w (at X k)) 1 0))))",
        "sum (partners X w) k",
    )
    # Both sides count the same couples.
    t.step(
        "couples",
        "X k",
        "(= (sum (loads X k) women) (sum (placements X) k))",
        *("sizes", "sum (placements X) k", "no-loads X", "sum-of-zeros (loads X 0) women", "one-more-man X k"),
        "nearly-ordered-sums (loads X k) (at X k) (loads X (+ k 1)) (- 1) women",
        "nearly-ordered-sums (loads X (+ k 1)) (- 1) (loads X k) (at X k) women",
        induction="k",
    )
    t.step("load-is-listed", "X w", "(= (at (loads X men) w) (load X w))")
    # If no woman has more partners in X than in Y, though X places each man whom Y does, then nothing differs.
    t.step(
        "squeeze",
        "X Y",
        """(=> (and (forall (w) (=> (woman w) (<= (load X w) (load Y w))))
                    (forall (m) (=> (and (man m) (placed Y m)) (placed X m))))
               (and (same-loads X Y) (same-placed X Y)))""",
        *("sizes", "couples X men", "couples Y men", "load-is-listed X", "load-is-listed Y"),
        "ordered-sums (loads X men) (loads Y men) women",
        "ordered-sums (placements Y) (placements X) men",
    )
    t.step(
        "fewer-partners",
        "X Y w",
        """(=> (forall (m) (=> (and (man m) (= (at X m) w)) (= (at Y m) w)))
               (and (<= (load X w) (load Y w)) (=> (= (load X w) (load Y w)) (same-partners X Y w))))""",
        *("sizes", "ordered-sums (partners X w) (partners Y w) men"),
    )


def add_regrets(t: Theory) -> None:
    t.step(
        "partner-within-regret",
        "X w m",
        "(=> (and (man m) (= (at X m) w)) (<= (hers w m) (her-regret X w)))",
        *("sizes", "her-ranks w m", "most-is-a-bound (standings X w) men"),
    )
    t.step(
        "regret-is-a-partner",
        "X w",
        """(=> (and (>= (load X w) (seats w)) (distinct (her-regret X w) 0))
               (exists (m) (and (man m) (= (at X m) w) (= (hers w m) (her-regret X w)))))""",
        *("sizes", "most-is-reached (standings X w) men"),
    )
    t.step(
        "same-partners-same-regret",
        "X Y w",
        "(=> (same-partners X Y w) (and (= (load X w) (load Y w)) (= (her-regret X w) (her-regret Y w))))",
        *("sizes", "fewer-partners X Y w", "fewer-partners Y X w"),
        *(f"most-is-{what} (standings {row} w) men" for what in ("a-bound", "reached") for row in "XY"),
    )
    # With strict lists, a man who has reached a woman and is within her regret is her partner.
    t.step(
        "kept",
        "X w m",
        "(=> (and (stable X) (reached X m w) (<= (hers w m) (her-regret X w))) (= (at X m) w))",
        *("regret-is-a-partner X w", "he-is-strict m w (at X m)", "she-is-strict w m"),
        *("his-ranks m w", "her-ranks w m"),
    )
