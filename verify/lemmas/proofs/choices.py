"""Why LLP is right under quotas: a theory of its own, in which the women's side is any rule of choice.

The applications are numbered from 0, and a row stands for the set of those at which it is 1. A matching is such a set,
so a man may have several places. A row G gives each man a position in his list. Rule c says which applications all
the choosers together keep out of a set: it is substitutable, or size-monotone, if each chooser's own is.
"""

from __future__ import annotations

from verify.lemmas.proofs.claims import Claim, Claims
from verify.lemmas.proofs.kernel import Theory


def is_of_choices(t: Theory) -> bool:
    return "keeps" in t.symbols


def add_applications(t: Theory) -> None:
    """All that is supposed. Of `keeps`, nothing is."""
    for unknown in ("men", "applications", "applicant a", "position a", "his-length m", "places m"):
        t.define(unknown, "Int")
    t.define("keeps c S a", "Bool")
    t.define("application a", "Bool", "(and (<= 0 a) (< a applications))")
    t.define("man m", "Bool", "(and (<= 0 m) (< m men))")
    t.suppose("applicants", "a", "(=> (application a) (man (applicant a)))")
    t.suppose("sizes", "", "(>= applications 0)")
    t.suppose(
        "positions", "a", "(=> (application a) (and (<= 1 (position a)) (<= (position a) (his-length (applicant a)))))"
    )
    t.suppose(
        "he-is-strict",
        "a b",
        """(=> (and (application a) (application b) (= (applicant a) (applicant b)) (= (position a) (position b)))
               (= a b))""",
    )


def add_choices(t: Theory) -> None:
    t.define("has S a", "Bool", "(and (application a) (= (at S a) 1))")
    t.define("within S T", "Bool", "(forall (a) (=> (has S a) (has T a)))")
    t.define("members S", "Row", "(ite (has S i) 1 0)")
    t.define("size S", "Int", "(sum (members S) applications)")
    t.define("kept c S", "Row", "(ite (and (has S i) (keeps c S i)) 1 0)")
    t.define(
        "substitutable c", "Bool", "(forall (S T a) (=> (and (within S T) (has S a) (keeps c T a)) (keeps c S a)))"
    )
    t.define("size-monotone c", "Bool", "(forall (S T) (=> (within S T) (<= (size (kept c S)) (size (kept c T)))))")


def add_stability(t: Theory) -> None:
    t.define("his S m a", "Bool", "(and (has S a) (= (applicant a) m))")
    t.define("own S m", "Row", "(ite (his S m i) 1 0)")
    t.define("own-positions S m", "Row", "(ite (his S m i) (position i) 0)")
    t.define("load S m", "Int", "(sum (own S m) applications)")
    t.define(
        "regret H m",
        "Int",
        "(ite (< (load H m) (places m)) (+ (his-length m) 1) (most (own-positions H m) applications))",
    )
    t.define("adding S a", "Row", "(ite (or (has S i) (= i a)) 1 0)")
    t.define(
        "blocks c H a",
        "Bool",
        "(and (application a) (not (has H a)) (< (position a) (regret H (applicant a))) (keeps c (adding H a) a))",
    )
    t.define(
        "stable c H",
        "Bool",
        """(and (forall (a) (=> (has H a) (and (keeps c H a) (<= (load H (applicant a)) (places (applicant a))))))
                (forall (a) (not (blocks c H a))))""",
    )
    t.define("regrets H", "Row", "(regret H i)")
    t.define("below G H", "Bool", "(forall (m) (=> (man m) (<= (at G m) (regret H m))))")
    t.define("reached G", "Row", "(ite (<= (position i) (at G (applicant i))) 1 0)")
    t.define(
        "forbidden c G m",
        "Bool",
        """(and (<= 1 (at G m)) (<= (at G m) (his-length m))
                (or (not (exists (a) (and (his (kept c (reached G)) m a) (= (position a) (at G m)))))
                    (< (load (kept c (reached G)) m) (places m))))""",
    )


def add_linearity(t: Theory) -> Claims:
    """Out of all that the men have reached in a stable matching, the choosers keep just that matching.

    So they keep whatever part of it is reached at G, and a man who had not moved would have all his places there.
    """
    reached, fit = "(reached (regrets H))", "(substitutable c) (size-monotone c) (stable c H)"
    t.step(
        "substitute",
        "c S T a",
        "(=> (and (substitutable c) (within S T) (has S a) (keeps c T a)) (keeps c S a))",
    )
    t.step(
        "partner-within-regret",
        "H a",
        "(=> (has H a) (<= (position a) (regret H (applicant a))))",
        *("sizes", "positions a", "most-is-a-bound (own-positions H (applicant a)) applications"),
    )
    t.step(
        "regret-is-a-partner",
        "H m",
        """(=> (and (<= 1 (regret H m)) (<= (regret H m) (his-length m)))
               (exists (b) (and (his H m b) (= (position b) (regret H m)))))""",
        *("sizes", "most-is-reached (own-positions H m) applications"),
    )
    t.step("partners-are-reached", "H", f"(within H {reached})", "partner-within-regret H")
    t.step(
        "the-rest-gain",
        "H a",
        f"(=> (and (has {reached} a) (not (has H a))) (< (position a) (regret H (applicant a))))",
        *("positions a", "regret-is-a-partner H (applicant a)", "he-is-strict a"),
    )
    t.step(
        "the-rest-are-rejected",
        "c H a",
        f"(=> (and (substitutable c) (stable c H) (has (kept c {reached}) a)) (has H a))",
        *("the-rest-gain H a", "partners-are-reached H", f"substitute c (adding H a) {reached} a"),
    )
    t.step(
        "no-fewer-are-kept",
        "c H",
        f"(=> (and (size-monotone c) (stable c H)) (<= (size H) (size (kept c {reached}))))",
        *("sizes", "partners-are-reached H", "ordered-sums (members H) (members (kept c H)) applications"),
    )
    t.step(
        "as-many-are-all",
        "S T a",
        "(=> (and (within S T) (<= (size T) (size S)) (application a)) (= (at (members S) a) (at (members T) a)))",
        *("sizes", "ordered-sums (members S) (members T) applications"),
    )
    t.step(
        "partners-are-kept",
        "c H a",
        f"(=> (and {fit} (has H a)) (keeps c {reached} a))",
        *("no-fewer-are-kept c H", "the-rest-are-rejected c H", f"as-many-are-all (kept c {reached}) H a"),
    )
    t.step("fewer-are-reached", "G H", f"(=> (below G H) (within (reached G) {reached}))", "applicants")
    t.step(
        "unmoved-is-kept",
        "c G H m a",
        f"(=> (and {fit} (below G H) (<= (regret H m) (at G m)) (his H m a)) (his (kept c (reached G)) m a))",
        *("partner-within-regret H a", "partners-are-kept c H a", "fewer-are-reached G H"),
        f"substitute c (reached G) {reached} a",
    )
    t.step(
        "unmoved-has-his-places",
        "c G H m",
        f"(=> (and {fit} (below G H) (<= (regret H m) (at G m))) (<= (load H m) (load (kept c (reached G)) m)))",
        *("sizes", "unmoved-is-kept c G H m", "ordered-sums (own H m) (own (kept c (reached G)) m) applications"),
    )
    needed = {
        "the choice is substitutable": "(substitutable c)",
        "the choice is size-monotone": "(size-monotone c)",
        "H is stable": "(stable c H)",
        "H is at or above G": "(below G H)",
        "he is forbidden": "(forbidden c G m)",
    }
    claim = Claim("choice-linear", "c H G m", needed, "(> (regret H m) (at G m))", "(man m)")
    by = ("unmoved-is-kept c G H m", "unmoved-has-his-places c G H m", "regret-is-a-partner H m")
    return {"choice-linear": [claim.proved(t, *by)]}
