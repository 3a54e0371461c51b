"""Two conjectures of the kind that anyone can add: llp lemmas --file specs/conjectures.py"""

from verify import lemma


@lemma(unequal=True, incomplete=True, symmetric=True)
def least_has_smallest_sum(case):
    """No stable matching gives the men a smaller total regret than the least one does."""
    sums = [sum(case.vector(matching)) for matching in case.stable]
    return sums[0] == min(sums) if len(sums) > 1 else None


@lemma(expected="refuted")
def someone_gets_a_first_choice(case):
    """In the least stable matching, some man has his first choice."""
    return 1 in case.vector(case.stable[0])
