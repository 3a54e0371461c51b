"""Draws specs from the Hypothesis strategies, smallest sizes first. The same seed gives the same specs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from hypothesis import HealthCheck, Phase, Verbosity, given, settings
from hypothesis import seed as seeded
from hypothesis.strategies import SearchStrategy

from constraints.errors import InputError
from constraints.spec import Spec
from verify.instances import composites
from verify.instances.shrinking import Freedom

Progress = Callable[[int, int], None]
"""Is told how many pieces of work are done, and how many there are."""

_BATCH = 100


@dataclass(frozen=True)
class Features:
    """What generated specs may have beyond equal sides and complete lists. `forms` are kinds of constraint.

    `quotas` are kinds of quota. They mean little with equal sides and one seat each, so they bring those two along.
    """

    unequal: bool = False
    incomplete: bool = False
    capacities: bool = False
    start: bool = False
    forms: Sequence[str] = ()
    ties: str | None = None
    quotas: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for brought in ("unequal", "capacities") if self.quotas else ():
            object.__setattr__(self, brought, True)

    @property
    def freedom(self) -> Freedom:
        return Freedom(self.unequal, self.incomplete)


class Meter:
    """Tells `progress` of each hundredth of the work, since to draw a bar takes longer than to try a small market."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self._progress, self._total, self.done = progress, total, 0
        self._marks = sorted({-(-total * part // 100) for part in range(101)}, reverse=True)
        self.advance(0)

    def advance(self, pieces: int = 1) -> None:
        self.done += pieces
        while self._progress and self._marks and self._marks[-1] <= self.done:
            self._progress(self._marks.pop(), self._total)


def sample(features: Features, examples: int, seed: int, largest: int, usual: int = 3) -> Iterator[Spec]:
    """Exactly `examples` specs: a few tiny ones, most with `usual` or 4 a side, and some with up to `largest`."""
    if examples < 1:
        raise InputError("the number of examples is at least 1")
    return _sample(features, examples, seed, largest, usual)


def _sample(features: Features, examples: int, seed: int, largest: int, usual: int) -> Iterator[Spec]:
    tiny, large = examples // 8, examples // 4
    stages = [(1, 3, tiny), (usual, max(usual, 4), examples - tiny - large), (4, largest, large)]
    options: dict[str, Any] = vars(features) | dict.fromkeys(features.quotas, True)
    del options["quotas"]
    batch = 0
    for low, high, wanted in stages:
        low, high = min(low, largest), min(high, largest)
        strategy = composites.specs(min_size=low, max_size=high, **options, constraints=bool(features.forms))
        while wanted:
            batch += 1
            drawn = _draw(strategy, min(wanted, _BATCH), f"{seed}.{batch}")
            wanted -= len(drawn)
            yield from drawn


def _draw(strategy: SearchStrategy[Spec], count: int, seed: str) -> list[Spec]:
    drawn: list[Spec] = []

    @seeded(seed)
    @settings(
        max_examples=count + 1,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    @given(strategy)
    def collect(spec: Spec) -> None:
        drawn.append(spec)

    collect()
    return drawn[1 : count + 1] or drawn  # Every run starts with the same simplest example.
