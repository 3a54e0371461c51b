"""Why LLP is right in any market with strict lists: forbidden men must move, and with `numw` nobody else need."""

from __future__ import annotations

from verify.lemmas.proofs.claims import Claim, Claims
from verify.lemmas.proofs.kernel import Theory

_ABOVE = {"H is stable": "(stable H)", "H is at or above G": "(below G H)"}
_BOTH = " ".join(_ABOVE.values())


def add_linearity(t: Theory) -> Claims:
    """If he stayed with her, his rivals would be her partners too, and with him they would be too many."""
    t.step(
        "suitors-are-kept",
        "G H w n",
        f"(=> (and {_BOTH} (reached G n w) (<= (hers w n) (her-regret H w))) (= (at H n) w))",
        "kept H w n",
    )
    t.step(
        "partners-have-few-rivals",
        "G H w m",
        f"(=> (and {_BOTH} (man m) (woman w) (= (at H m) w)) (< (sum (rivals G w m) men) (seats w)))",
        *("sizes", "suitors-are-kept G H w", "partner-within-regret H w m"),
        "nearly-ordered-sums (rivals G w m) m (partners H w) (- 1) men",
    )
    needed = {**_ABOVE, "he is forbidden": "(forbidden G m)"}
    claim = Claim("stability-linear", "G H m", needed, "(> (regret H m) (regret G m))", "(and (vector G) (man m))")
    by = ("partners-have-few-rivals G H (at G m) m", "he-is-strict m (at G m) (at H m)", "his-ranks m (at G m)")
    return {"stability-linear": [claim.proved(t, *by)]}


def add_bound(t: Theory) -> Claims:
    """A woman is full, or has all her suitors. Either way she has what she demands, and those men were left at G."""
    t.step(
        "demand-is-met",
        "G H w",
        f"(=> (and {_BOTH} (woman w)) (<= (at (demands G) w) (load H w)))",
        *("sizes", "suitors-are-kept G H w", "her-ranks w", "ordered-sums (suitors G w) (partners H w) men"),
    )
    t.step(
        "fewer-are-left",
        "G H",
        "(=> (below G H) (<= (left H) (left G)))",
        *("sizes", "his-ranks", "ordered-sums (placements H) (placements G) men"),
    )
    by = ("sizes", "demand-is-met G H", "fewer-are-left G H", "couples H men", "load-is-listed H")
    claim = Claim("numw-bound", "G H", _ABOVE, "(<= (numw G) (left G))", "(vector G)")
    return {"numw-bound": [claim.proved(t, *by, "ordered-sums (demands G) (loads H men) women")]}


def add_completeness(t: Theory) -> Claims:
    """With nobody forbidden no woman has more than she demands, so by the bound each has just that."""
    calm = "(vector G) (nobody-forbidden G)"
    t.step(
        "partners-are-suitors",
        "G w m",
        f"""(=> (and {calm} (man m) (woman w) (= (at G m) w))
                (and (reached G m w) (< (sum (rivals G w m) men) (seats w))))""",
        "her-ranks w m",
    )
    # Her other partners are the rivals of her worst. So is any better suitor n whom she lacks.
    worst = f"""(and {calm} (man m) (woman w) (= (at G m) w) (= (hers w m) (her-regret G w))
        (or (= n (- 1)) (and (reached G n w) (distinct (at G n) w) (< (hers w n) (hers w m)))))"""
    t.step(
        "others-are-rivals",
        "G w n m j",
        f"""(=> (and {worst} (<= 0 j) (< j men))
                (<= (+ (at (partners G w) j) (ite (= j n) 1 0)) (+ (at (rivals G w m) j) (ite (= j m) 1 0))))""",
        *("partners-are-suitors G w j", "partner-within-regret G w j", "she-is-strict w j m"),
    )
    t.step(
        "rivals-of-the-worst",
        "G w n m",
        f"(=> {worst} (<= (+ (load G w) (ite (= n (- 1)) 0 1)) (seats w)))",
        *("sizes", "others-are-rivals G w n m", "partners-are-suitors G w m"),
        "nearly-ordered-sums (partners G w) n (rivals G w m) m men",
    )
    t.step(
        "no-regret-no-partner",
        "G w j",
        f"(=> (and {calm} (woman w) (= (her-regret G w) 0) (<= 0 j) (< j men)) (= (at (partners G w) j) 0))",
        *("partners-are-suitors G w j", "partner-within-regret G w j"),
    )
    t.step(
        "no-regret-no-load",
        "G w",
        f"(=> (and {calm} (woman w) (= (her-regret G w) 0)) (= (load G w) 0))",
        *("sizes", "no-regret-no-partner G w", "sum-of-zeros (partners G w) men"),
    )
    t.step(
        "within-her-seats",
        "G w",
        f"(=> (and {calm} (woman w)) (<= (load G w) (seats w)))",
        *("capacities w", "no-regret-no-load G w", "regret-is-a-partner G w", "rivals-of-the-worst G w (- 1)"),
    )
    t.step(
        "within-her-demand",
        "G w",
        f"(=> (and {calm} (woman w)) (<= (load G w) (at (demands G) w)))",
        *("sizes", "within-her-seats G w", "partners-are-suitors G w"),
        "ordered-sums (partners G w) (suitors G w) men",
    )
    bound = "(<= (numw G) (left G))"
    t.step(
        "just-her-demand",
        "G w",
        f"(=> (and {calm} {bound} (woman w)) (= (load G w) (at (demands G) w)))",
        *("sizes", "within-her-demand G", "couples G men", "load-is-listed G"),
        "ordered-sums (loads G men) (demands G) women",
    )
    t.step(
        "passed-means-full",
        "G n w",
        f"(=> (and {calm} {bound} (reached G n w) (distinct (at G n) w)) (= (load G w) (seats w)))",
        *("sizes", "just-her-demand G w", "partners-are-suitors G w"),
        "nearly-ordered-sums (partners G w) n (suitors G w) (- 1) men",
    )
    t.step(
        "nobody-blocks",
        "G n w",
        f"(=> (and {calm} {bound}) (not (blocks G n w)))",
        *("passed-means-full G n w", "regret-is-a-partner G w", "rivals-of-the-worst G w n"),
    )
    t.step("calm-is-a-matching", "G", f"(=> (and {calm}) (matching G))", "her-ranks", "within-her-seats G")
    claim = Claim(
        "forbidden-iff-unstable",
        "G",
        {"numw is within the bound": bound},
        "(= (stable G) (nobody-forbidden G))",
        "(vector G)",
    )
    by = ("calm-is-a-matching G", "nobody-blocks G", "stability-linear G G")
    return {"forbidden-iff-unstable": [claim.proved(t, *by)]}
