"""The stable matchings of any market with strict lists form a distributive lattice, in which the sides are opposed."""

from __future__ import annotations

from verify.lemmas.proofs.claims import Claim, Claims
from verify.lemmas.proofs.kernel import Theory

_STABLE = {"the first is stable": "(stable X)", "the second is stable": "(stable Y)"}
_BOTH = "(stable X) (stable Y)"


def _by_her_regrets(formula: str) -> str:
    """The formula, for stable X and Y. WORSE is the one that w likes no more than the other, which is BETTER."""
    cases = (
        f"(=> (>= (her-regret {a} w) (her-regret {b} w)) {formula.replace('WORSE', a).replace('BETTER', b)})"
        for a, b in ("XY", "YX")
    )
    return f"(=> (and {_BOTH} (woman w)) (and {' '.join(cases)}))"


def add_meet(t: Theory) -> Claims:
    t.step(
        "blended-regrets",
        "X Y m",
        """(and (= (regret (meet X Y) m) (ite (<= (regret X m) (regret Y m)) (regret X m) (regret Y m)))
                (= (regret (join X Y) m) (ite (<= (regret X m) (regret Y m)) (regret Y m) (regret X m))))""",
    )
    # Her partners in the meet are among those in the matching that she likes less.
    t.step(
        "meet-takes-her-worse",
        "X Y w m",
        _by_her_regrets("(=> (and (man m) (= (at (meet X Y) m) w)) (= (at WORSE m) w))"),
        *("kept X w m", "kept Y w m", "partner-within-regret X w m", "partner-within-regret Y w m"),
    )
    t.step(
        "free-seat-is-worst",
        "X Y w",
        "(=> (< (load Y w) (seats w)) (>= (her-regret Y w) (her-regret X w)))",
        *("regret-is-a-partner X w", "her-ranks w", "her-ranks w 0"),
    )
    subsets = ("meet-takes-her-worse X Y w", "fewer-partners (meet X Y) X w", "fewer-partners (meet X Y) Y w")
    t.step(
        "meet-has-no-more",
        "X Y w",
        f"(=> (and {_BOTH} (woman w)) (and (<= (load (meet X Y) w) (load X w)) (<= (load (meet X Y) w) (load Y w))))",
        *(*subsets, "free-seat-is-worst X Y w", "free-seat-is-worst Y X w"),
    )
    t.step(
        "meet-places-them",
        "X Y m",
        "(=> (or (placed X m) (placed Y m)) (placed (meet X Y) m))",
        *("his-ranks m (at X m)", "his-ranks m (at Y m)"),
    )
    t.step(
        "meet-keeps-the-counts",
        "X Y",
        f"""(=> (and {_BOTH}) (and (same-loads (meet X Y) X) (same-placed (meet X Y) X)
                                   (same-loads (meet X Y) Y) (same-placed (meet X Y) Y)))""",
        *("meet-has-no-more X Y", "meet-places-them X Y", "squeeze (meet X Y) X", "squeeze (meet X Y) Y"),
    )
    t.step(
        "meet-is-her-worse",
        "X Y w",
        _by_her_regrets("(same-partners (meet X Y) WORSE w)"),
        *(*subsets, "meet-keeps-the-counts X Y"),
    )
    same_singles = Claim("same-singles", "X Y", _STABLE, "(and (same-placed X Y) (same-loads X Y))")
    return {
        "same-singles": [same_singles.proved(t, "meet-keeps-the-counts X Y")],
        "meet-closure": [_closure(t, "meet", "worse")],
    }


def _closure(t: Theory, blend: str, hers: str) -> Claim:
    """Each woman has her load and regret from one of the two. A pair that blocked the blend would block one of them."""
    Z, source = f"({blend} X Y)", hers.upper()
    t.step(
        f"her-regret-in-{blend}",
        "X Y w",
        _by_her_regrets(f"(and (= (load {Z} w) (load {source} w)) (= (her-regret {Z} w) (her-regret {source} w)))"),
        *(f"{blend}-is-her-{hers} X Y w", f"same-partners-same-regret {Z} X w", f"same-partners-same-regret {Z} Y w"),
    )
    t.step(f"{blend}-is-a-matching", "X Y", f"(=> (and {_BOTH}) (matching {Z}))", f"her-regret-in-{blend} X Y")
    t.step(
        f"{blend}-is-unblocked",
        "X Y m w",
        f"(=> (and {_BOTH}) (not (blocks {Z} m w)))",
        *(f"her-regret-in-{blend} X Y w", "blended-regrets X Y m"),
    )
    claim = Claim(f"{blend}-closure", "X Y", _STABLE, f"(stable {Z})")
    return claim.proved(t, f"{blend}-is-a-matching X Y", f"{blend}-is-unblocked X Y")


def add_join(t: Theory) -> Claims:
    # The join gives each man whichever partner the meet does not.
    t.step(
        "join-is-her-better", "X Y w", _by_her_regrets("(same-partners (join X Y) BETTER w)"), "meet-is-her-worse X Y w"
    )
    return {"join-closure": [_closure(t, "join", "better")]}


def add_opposition(t: Theory) -> Claims:
    t.step("meet-is-the-lower", "X Y w", "(=> (below X Y) (same-partners (meet X Y) X w))")
    claim = Claim(
        "opposed-interests",
        "X Y w",
        {**_STABLE, "the first is below the second": "(below X Y)"},
        "(<= (her-regret Y w) (her-regret X w))",
        "(woman w)",
    )
    by = ("meet-is-the-lower X Y w", "same-partners-same-regret (meet X Y) X w", "her-regret-in-meet X Y w")
    return {"opposed-interests": [claim.proved(t, *by)]}


def add_distribution(t: Theory) -> Claims:
    t.step(
        "same-regrets-same-partners",
        "X Y w",
        """(=> (and (stable X) (stable Y) (woman w) (forall (m) (=> (man m) (= (regret X m) (regret Y m)))))
               (same-partners X Y w))""",
        *("he-is-strict", "his-ranks"),
    )
    laws = []
    for outer, inner in (("meet", "join"), ("join", "meet")):
        parts = [(inner, "Y Z"), (outer, f"X ({inner} Y Z)"), (outer, "X Y"), (outer, "X Z")]
        parts.append((inner, f"({outer} X Y) ({outer} X Z)"))
        left, right = (f"({blend} {pair})" for blend, pair in (parts[1], parts[4]))
        three = f"(and {_BOTH} (stable Z))"
        t.step(
            f"{outer}-over-{inner}-in-regrets",
            "X Y Z m",
            f"(= (regret {left} m) (regret {right} m))",
            *(f"blended-regrets {pair} m" for _, pair in parts),
        )
        t.step(
            f"{outer}-over-{inner}-is-stable",
            "X Y Z",
            f"(=> {three} (and (stable {left}) (stable {right})))",
            *(f"{blend}-closure {pair}" for blend, pair in parts),
        )
        conclusion = f"(and (stable {left}) (stable {right}) (same-partners {left} {right} w))"
        law = Claim(f"{outer}-over-{inner}", "X Y Z w", {"all three are stable": three}, conclusion, "(woman w)")
        by = (f"{law.name}-in-regrets X Y Z", f"{law.name}-is-stable X Y Z")
        laws.append(law.proved(t, *by, f"same-regrets-same-partners {left} {right} w"))
    return {"distributive": laws}


def add_constrained(t: Theory) -> Claims:
    """Were the meet no solution, some man would have to move on from it. Yet he is there in one of the two."""
    t.step("meet-is-below", "X Y", "(and (below (meet X Y) X) (below (meet X Y) Y))", "blended-regrets X Y")
    t.step(
        "nobody-must-move",
        "c X Y m",
        "(=> (and (solution c X) (solution c Y)) (not (must-move c (meet X Y) m)))",
        *("meet-is-below X Y", "blended-regrets X Y m"),
    )
    needed = {
        "the first is a solution": "(solution c X)",
        "the second is a solution": "(solution c Y)",
        "the constraint is lattice-linear": "(linear c)",
    }
    closure = Claim("constrained-meet-closure", "X Y c", needed, "(solution c (meet X Y))")
    closure.proved(t, "meet-closure X Y", "nobody-must-move c X Y")
    # Where an ordering or an equality fails, the man with the lower regret must move. So must one in a forbidden pair.
    forms = Claim(
        "constraints-linear",
        "G H m n w",
        {"H is at or above G": "(below G H)", "he has not moved": "(= (regret H m) (regret G m))"},
        """(and (=> (> (regret G n) (regret G m)) (> (regret H n) (regret H m))) (=> (= (at G m) w) (= (at H m) w)))""",
        "(and (vector G) (man m) (man n) (woman w))",
    )
    forms.proved(t, "he-is-strict m w (at H m)", "his-ranks m w")
    return {"constrained-meet-closure": [closure], "constraints-linear": [forms]}
