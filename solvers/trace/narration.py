"""The words for a run's events."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from constraints.language.tree import Person
from constraints.market import MEN, Market
from constraints.market.quotas import NO_SUPERVISOR
from constraints.spec import Spec
from solvers.llp.run import Step
from solvers.predicates.plan import Predicate
from solvers.trace.causes import (
    MOST_NAMED,
    Barred,
    Crowded,
    Event,
    Filled,
    Level,
    Offered,
    Outbid,
    Refusal,
    Refused,
    Required,
    Rivals,
    Short,
    Unacceptable,
)
from solvers.trace.moments import Moment, Move
from solvers.trace.quota_causes import story_of

_MOST_REFUSALS = 4


def trace(
    spec: Spec, greatest: bool, predicates: Sequence[Predicate], steps: Iterable[Step], in_rounds: bool
) -> tuple[Moment, ...]:
    story = story_of(spec, greatest)
    return tuple(
        Moment(
            tuple(story.regrets[MEN]),
            tuple(
                Move(e.person.name if e.person else None, e.before, e.after, narrate(e, spec, predicates))
                for e in events
            ),
        )
        for events in story.moments(steps, in_rounds)
    )


def narrate(event: Event, spec: Spec, predicates: Sequence[Predicate]) -> str:
    market, name = spec.market, event.person.name if event.person else ""
    match event.cause:
        case Required(predicate):
            return _required(event, market, _source(predicate, spec, predicates))
        case Short(held):
            seats = "places" if event.person and event.person.side == MEN else "seats"
            return f"{name} can fill only {held} of the {seats} from the first {event.before} choices."
        case Offered(is_required):
            return _offered(event, market, is_required)
        case Crowded():
            return (
                f"{name} cannot end with a regret of {event.before}. Too many of that rank compete for too few "
                "seats, there and wherever else they are level, and whoever were left out would block."
            )
        case Refused(refusals):
            more = [f"Nor can {len(refusals) - _MOST_REFUSALS:,} more in that tie take {name}."] * (
                len(refusals) > _MOST_REFUSALS
            )
            return " ".join([*(_refusal(each, name, market) for each in refusals[:_MOST_REFUSALS]), *more])


def _refusal(refusal: Refusal, name: str, market: Market) -> str:
    other, leaders = refusal.other.name, market.sides[1 - refusal.other.side].names
    seats = market.sides[refusal.other.side].capacities[refusal.other.index]
    match refusal:
        case Unacceptable():
            own = market.sides[1 - refusal.other.side]
            if market.struck and not own.position(own.index[name], refusal.other.index):
                return struck_out(*(name, other)[:: -1 if refusal.other.side == MEN else 1])
            return f"{other} does not list {name}." if seats else f"{other} has no seat for {name}."
        case Outbid(_, rivals):
            have, named = "has" if rivals.count == 1 else "have", [leaders[i] for i in rivals.named]
            return f"{other} prefers {listing(named, rivals.count)}, who {have} got as far as {other}, to {name}."
        case Filled(_, rivals):
            return _filled(rivals, refusal.other, name, market)
        case Level(_, rivals):
            everyone = listing([name, *(leaders[i] for i in rivals.named)], rivals.count + 1)
            return (
                f"{everyone} have got as far as {other}, who has {seats:,} seat{'s' * int(seats > 1)} and ranks "
                f"none of them below {name}. Were {other} to take {name}, whoever was left out would block."
            )
        case Barred(_, bar):
            return f"{other} must end with a regret of at most {bar}, and ranks {name} below that."


def struck_out(man: str, woman: str) -> str:
    return f"The pair of {man} and {woman} is struck out by what is given."


def _filled(rivals: Rivals, woman: Person, name: str, market: Market) -> str:
    quotas, pool, other, count = market.quotas, rivals.pool, woman.name, rivals.count
    assert quotas and pool
    who = f"{listing([market.men.names[i] for i in rivals.named], count)}, who {'has' if count == 1 else 'have'}"
    if pool.kind == "limit":
        group = quotas.groups[quotas.limits.who[pool.row]].called(pool.code)
        rest = f"and of those prefers {who} got as far as {other}, to {name}" if count else f"so not {name}"
        return f"{other} takes at most {count:,} of {group}, {rest}."
    if pool.kind == "supervisor":
        supervisor = quotas.supervisors.names[pool.row]
        rest = f", and prefers {who} got as far as something that {supervisor} offers, to {name}" if count else ""
        return f"{supervisor}, who supervises {other}, takes at most {count:,}{rest}."
    if not count:
        return f"{other} has no seat left that {name} qualifies for."
    return f"For the seats that {name} qualifies for, {other} prefers {who} got as far as {other}."


def _offered(event: Event, market: Market, is_required: bool) -> str:
    assert event.person and market.quotas
    (men, women), name, man = market.sides, event.person.name, event.person.index
    other = women.names[woman := int(men.row(man)[event.after - 1])]
    so = f"so {name} does no worse than {other}"
    if (places := men.capacities[man]) > 1:
        ended = ", or must end with a regret that leaves room" * is_required
        return (
            f"Of the first {event.after} choices of {name}, {places} would keep {name} whoever else came{ended}, {so}."
        )
    if is_required:
        return f"{other} must end with a regret of at least {women.rank(woman, man)}, its rank of {name}, {so}."
    if (supervisor := market.quotas.supervisor_of[woman]) != NO_SUPERVISOR:
        chooser = market.quotas.supervisors.names[supervisor]
        return f"Of all who can still come, {chooser} would keep {name} at {other}, {so}."
    return f"Of all who can still come, {other} would keep {name}, {so}."


def _source(number: int, spec: Spec, predicates: Sequence[Predicate]) -> str:
    if number >= len(predicates):
        return "your forbidden predicate"
    return " with ".join(f"`{spec.statements[i].text}`" for i in predicates[number].statements)


def _required(event: Event, market: Market, source: str) -> str:
    person = event.person
    if person is None:
        return f"Now {source} cannot hold."
    side = market.sides[person.side]
    if not side.lowest[person.index] <= event.after <= side.highest[person.index]:
        return f"Now {source} cannot hold, whatever is left for {person.name}."
    if event.after < event.before:
        return f"Because of {source}, {person.name} must end with a regret of at most {event.after}."
    if person.side == MEN and side.capacities[person.index] > 1:  # He may keep those whom he passes.
        return f"Because of {source}, {person.name} must end with a regret of at least {event.after}."
    passed = [side.others[i] for i in side.between(person.index, event.before, event.after - 1)]
    return f"Because of {source}, {person.name} must go past {listing(passed)}."


def listing(people: Sequence[Person] | Sequence[str], count: int = 0) -> str:
    """`count` is how many there are, if these are only the first."""
    names, count = [each if isinstance(each, str) else each.name for each in people], count or len(people)
    if count > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], f"{count - MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
