"""What the proofs are about: a market of any size, and the words of the language, as formulas.

People are numbered from 0. A row X gives each man a woman's number, and any other number leaves him single. So the
rows for which `vector` holds are the proposal vectors.
"""

from __future__ import annotations

from verify.lemmas.proofs.kernel import Theory

STRICT = ("he-is-strict", "she-is-strict")


def add_market(t: Theory) -> None:
    """All that is supposed. A rank counts from 1, and is 0 for someone who is not listed."""
    for unknown in ("men", "women", "his m w", "hers w m", "his-length m", "her-length w", "seats w"):
        t.define(unknown, "Int")
    t.suppose("sizes", "", "(and (>= men 0) (>= women 0))")
    t.suppose("capacities", "w", "(>= (seats w) 0)")
    t.suppose("his-ranks", "m w", "(and (<= 0 (his m w)) (<= (his m w) (his-length m)))")
    t.suppose("her-ranks", "w m", "(and (<= 0 (hers w m)) (<= (hers w m) (her-length w)))")
    t.suppose("he-is-strict", "m v w", "(=> (and (> (his m v) 0) (= (his m v) (his m w))) (= v w))")
    t.suppose("she-is-strict", "w m n", "(=> (and (> (hers w m) 0) (= (hers w m) (hers w n))) (= m n))")


def add_folds(t: Theory) -> None:
    t.fold("sum", "(+ a b)")
    t.fold("most", "(ite (> b a) b a)")


def add_stability(t: Theory) -> None:
    t.define("man m", "Bool", "(and (<= 0 m) (< m men))")
    t.define("woman w", "Bool", "(and (<= 0 w) (< w women))")
    t.define("acceptable m w", "Bool", "(and (man m) (woman w) (> (his m w) 0) (> (hers w m) 0))")
    t.define("placed X m", "Bool", "(woman (at X m))")
    t.define("partners X w", "Row", "(ite (= (at X i) w) 1 0)")
    t.define("standings X w", "Row", "(ite (= (at X i) w) (hers w i) 0)")
    t.define("load X w", "Int", "(sum (partners X w) men)")
    t.define("regret X m", "Int", "(ite (placed X m) (his m (at X m)) (+ (his-length m) 1))")
    t.define("her-regret X w", "Int", "(ite (< (load X w) (seats w)) (+ (her-length w) 1) (most (standings X w) men))")
    t.define("vector X", "Bool", "(forall (m) (=> (and (man m) (placed X m)) (> (his m (at X m)) 0)))")
    t.define(
        "matching X",
        "Bool",
        """(and (forall (m) (=> (and (man m) (placed X m)) (acceptable m (at X m))))
                (forall (w) (=> (woman w) (<= (load X w) (seats w)))))""",
    )
    t.define(
        "blocks X m w", "Bool", "(and (acceptable m w) (< (his m w) (regret X m)) (< (hers w m) (her-regret X w)))"
    )
    t.define("stable X", "Bool", "(and (matching X) (forall (m w) (=> (acceptable m w) (not (blocks X m w)))))")


def add_order(t: Theory) -> None:
    t.define("below X Y", "Bool", "(forall (m) (=> (man m) (<= (regret X m) (regret Y m))))")
    t.define("meet X Y", "Row", "(ite (<= (regret X i) (regret Y i)) (at X i) (at Y i))")
    t.define("join X Y", "Row", "(ite (<= (regret X i) (regret Y i)) (at Y i) (at X i))")
    t.define("same-partners X Y w", "Bool", "(forall (m) (=> (man m) (= (= (at X m) w) (= (at Y m) w))))")
    t.define("same-loads X Y", "Bool", "(forall (w) (=> (woman w) (= (load X w) (load Y w))))")
    t.define("same-placed X Y", "Bool", "(forall (m) (=> (man m) (= (placed X m) (placed Y m))))")


def add_constraints(t: Theory) -> None:
    """Constraint c is any property of rows. It need be lattice-linear only among the stable matchings."""
    t.define("meets c X", "Bool")
    t.define("solution c X", "Bool", "(and (stable X) (meets c X))")
    t.define(
        "must-move c G m",
        "Bool",
        "(forall (H) (=> (and (solution c H) (below G H)) (> (regret H m) (regret G m))))",
    )
    t.define(
        "linear c",
        "Bool",
        "(forall (G) (=> (and (stable G) (not (meets c G))) (exists (m) (and (man m) (must-move c G m)))))",
    )


def add_proposals(t: Theory) -> None:
    t.define("placements X", "Row", "(ite (placed X i) 1 0)")
    t.define("reached G m w", "Bool", "(and (acceptable m w) (<= (his m w) (regret G m)))")
    t.define("suitors G w", "Row", "(ite (reached G i w) 1 0)")
    t.define("rivals G w m", "Row", "(ite (and (reached G i w) (< (hers w i) (hers w m))) 1 0)")
    t.define(
        "forbidden G m",
        "Bool",
        """(and (man m) (placed G m)
                (or (= (hers (at G m) m) 0) (>= (sum (rivals G (at G m) m) men) (seats (at G m)))))""",
    )
    t.define("nobody-forbidden G", "Bool", "(forall (m) (=> (man m) (not (forbidden G m))))")
    t.define("demands G", "Row", "(ite (< (sum (suitors G i) men) (seats i)) (sum (suitors G i) men) (seats i))")
    t.define("numw G", "Int", "(sum (demands G) women)")
    t.define("left G", "Int", "(sum (placements G) men)")


def add_ties(t: Theory) -> None:
    """A pair blocks when neither loses and g of them gain: g is 0 for super, 1 for strong and 2 for weak stability."""
    t.define(
        "blocks-by g X m w",
        "Bool",
        """(and (distinct (at X m) w) (<= (his m w) (regret X m)) (<= (hers w m) (her-regret X w))
                (>= (+ (ite (< (his m w) (regret X m)) 1 0) (ite (< (hers w m) (her-regret X w)) 1 0)) g))""",
    )
    t.define(
        "stable-by g X",
        "Bool",
        "(and (<= 0 g) (<= g 2) (matching X) (forall (m w) (=> (acceptable m w) (not (blocks-by g X m w)))))",
    )
    t.define("arrived g k r", "Bool", "(ite (= g 2) (< k r) (<= k r))")
