"""A trace, as a result holds it."""

from __future__ import annotations

from dataclasses import dataclass

from constraints.market.marriage import Vector


@dataclass(frozen=True)
class Move:
    """Someone who is forbidden, their regret before and after, and why."""

    person: str | None
    before: int
    after: int
    why: str


@dataclass(frozen=True)
class Moment:
    """One step, or one round: the men's vector as it began, and who was forbidden there."""

    vector: Vector
    moves: tuple[Move, ...]
