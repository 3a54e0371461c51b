"""Small markets that test something. Most uniform ones have one stable matching, reached with few rejections."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

Lists = dict[str, list[str]]


def rich_lists(rng: Random, men: Sequence[str], women: Sequence[str], incomplete: bool = False) -> tuple[Lists, Lists]:
    """People fall into blocks, within which the sides' tastes are opposed. Blocks can turn independently."""
    his: Lists = {man: [] for man in men}
    hers: Lists = {woman: [] for woman in women}
    men_left, women_left = rng.sample(men, len(men)), rng.sample(women, len(women))
    while men_left and women_left:
        size = min(rng.choice([2, 2, 2, 3, 4, 4, 5]), len(men_left), len(women_left))
        block_men, block_women = (
            [men_left.pop() for _ in range(size)],
            [women_left.pop() for _ in range(size)],
        )
        square = [[i ^ k if size == 4 else (i + k) % size for k in range(size)] for i in range(size)]
        for k in range(size):
            for i, man in enumerate(block_men):
                his[man].append(block_women[square[i][k]])
                hers[block_women[square[i][k]]].insert(0, man)
    disorder = rng.choice([0, 0.1, 0.25])
    for lists, others in ((his, women), (hers, men)):
        for row in lists.values():
            for other in rng.sample(others, len(others)):
                if other not in row and not (incomplete and rng.random() < 0.4):
                    row.insert(rng.randint(0, len(row)) if rng.random() < disorder else len(row), other)
            if len(row) > 1 and rng.random() < disorder / 2:
                at = rng.randrange(len(row) - 1)
                row[at], row[at + 1] = row[at + 1], row[at]
            if incomplete and row and rng.random() < disorder:
                del row[rng.randrange(len(row))]
    return his, hers


def contested_lists(
    rng: Random, men: Sequence[str], women: Sequence[str], incomplete: bool = False
) -> tuple[Lists, Lists]:
    """Long chains of rejections: the men all put one woman last, and women like best those who like them least."""
    last, *wanted = rng.sample(women, len(women)) or [""]
    his = {man: [*rng.sample(wanted, len(wanted)), last][: len(women)] for man in men}
    hers = {woman: sorted(rng.sample(men, len(men)), key=lambda man: -his[man].index(woman)) for woman in women}
    for row in (*his.values(), *hers.values()):
        if incomplete and row and rng.random() < 0.25:
            del row[rng.randrange(len(row))]
    return his, hers
