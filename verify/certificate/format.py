"""What a certificate holds, how it is bound to a spec, and its JSON form."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from constraints.errors import InputError, Place
from constraints.formats.files import File, check_version, read_text, write_file
from constraints.formats.json_values import Value
from constraints.market import Market
from constraints.market.marriage import Vector
from constraints.market.quotas import Quotas
from constraints.spec import Spec

VERSION = 3
"""Version 2 numbers clauses with large quantifiers folded, and version 3 is also for quotas, places and roommates.
A certificate is written in the first version that can hold it."""

_KIND = "llp-certificate"
_SIDES = ("man", "woman")

Reason = Literal["rival", "constraint", "contradiction", "seats"]
Clauses = tuple[tuple[int, int], ...]


class Advance(NamedTuple):
    """One step. A `rival` or a `constraint` moves a person's regret `to` a value. A `contradiction` says that
    the clauses cannot hold, and `seats` that more seats must be filled than can be.

    A clause is the number of a constraint and of one of its conjuncts, from 1.
    """

    reason: Reason
    side: int = 0
    name: str = ""
    to: int = 0
    clauses: Clauses = ()


class Argument(NamedTuple):
    """Steps as the checker takes them: a column for each field, with numbers for names. It states no question."""

    reasons: Sequence[Reason]
    sides: Sequence[int]
    people: Sequence[int]
    values: Sequence[int]
    clauses: Sequence[Clauses]


@dataclass(frozen=True)
class Certificate:
    """`vector` has the positions in the least (or `greatest`) solution, or is None for the claim that there is none."""

    spec: str
    greatest: bool
    vector: Vector | None
    steps: tuple[Advance, ...]
    folded: bool = False
    has_quotas: bool = False
    """Or several places. `vector` then has a position for each place."""
    partition: tuple[tuple[str, str], ...] | None = None
    """Only for roommates, who have no steps. If there is no solution, each of them and the one whom they point to."""

    def argument(self, market: Market) -> Argument:
        """A stranger gets the number -1."""
        reasons, sides, names, values, clauses = zip(*self.steps, strict=True) if self.steps else [()] * 5
        people = [market.sides[side].index.get(name, -1) for side, name in zip(sides, names, strict=True)]
        return Argument(reasons, sides, people, values, clauses)

    def save(self, file: File) -> None:
        write_file(file, self.dumps())

    def dumps(self) -> str:
        head = {
            "format": _KIND,
            "format_version": 3 if self.has_quotas else 2 if self.folded else 1,
            "spec": self.spec,
            "direction": "greatest" if self.greatest else "least",
            "vector": self.vector,
        }
        key, rows = "steps", list(map(_as_list, self.steps))
        if self.partition is not None:
            key, rows, head["format_version"] = "partition", list(map(list, self.partition)), 3
            del head["direction"]
        fields = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in head.items())
        body = ",".join(f"\n    {json.dumps(row, ensure_ascii=False)}" for row in rows)
        return f'{{\n{fields}  "{key}": [{body}\n  ]\n}}\n'

    @classmethod
    def load(cls, file: File) -> Certificate:
        return cls.loads(read_text(file), str(file))

    @classmethod
    def loads(cls, text: str, file: str = "<text>") -> Certificate:
        fields = Value.parse(text, file).fields("a certificate")
        if "format" not in fields or fields["format"].data != _KIND or "format_version" not in fields:
            raise InputError("this is not a certificate", Place(file), "llp solve --certificate writes one.")
        check_version(fields["format_version"].data, VERSION, Place(file))
        shapes: dict[str, Callable[[Any], bool]] = {
            "spec": lambda data: isinstance(data, str),
            "direction": lambda data: data in ("least", "greatest"),
            "vector": lambda data: data is None or _are_integers(data),
            "steps": lambda data: isinstance(data, list),
        }
        if "partition" in fields:
            shapes = {"spec": shapes["spec"], "vector": shapes["vector"], "partition": _are_pairs}
        for key, fits in shapes.items():
            if key not in fields or not fits(fields[key].data):
                place = fields[key].locate() if key in fields else Place(file)
                raise InputError(f"the certificate's {key} is missing or malformed", place)
        if unknown := fields.keys() - {*shapes, "format", "format_version"}:
            raise InputError(f"unknown key {min(unknown)}", fields[min(unknown)].locate())
        claim = None if (vector := fields["vector"].data) is None else tuple(vector)
        if "partition" in fields:
            return cls(fields["spec"].data, False, claim, (), partition=tuple(map(tuple, fields["partition"].data)))
        steps = tuple(map(_as_step, fields["steps"].items("the steps")))
        greatest = fields["direction"].data == "greatest"
        version = fields["format_version"].data
        return cls(fields["spec"].data, greatest, claim, steps, version > 1, version > 2)


def fingerprint(spec: Spec) -> str:
    """A hash of what the spec means: its people, lists, struck pairs, capacities, places, quotas, constraints and
    start, in order, and the groups and attributes in use.

    After a lottery the lists are those drawn.
    Comments, layout and the file's format do not count. Stored certificates depend on every detail of this.
    """
    men, women = spec.market.sides
    described: list[Any] = [men.names, women.names, list(map(str, spec.constraints)), sorted(spec.start.items())]
    ranks = [side.ranks for side in (men, women) if side.ranks is not None]
    if ranks:
        described.append([spec.ties, men.ranks is None, women.ranks is None])
    if any(traits := spec.traits_in_use.as_data(spec.market)):
        described.append(traits)
    arrays = [men.lengths, women.lengths, women.capacities, men.entries, women.entries, *ranks]
    if not spec.market.is_plain:
        quotas = spec.market.quotas or Quotas.none(men, women)
        supervisors, members = quotas.supervisors, (each for who in quotas.groups for each in (who.men, who.codes))
        more = [men.capacities, supervisors.capacities, quotas.supervisor_of, *quotas.blocks, *quotas.limits, *members]
        described.append({"supervisors": supervisors.names, "sizes": list(map(len, more))})
        arrays += more  # A supervisor's list is there already, as that of each of her women.
    if spec.market.is_roommates:
        described.append("roommates")
    if men.struck is not None:
        described.append("struck")
        arrays.append(men.struck.nonzero()[0])
    digest = hashlib.sha256(json.dumps(described, sort_keys=True, default=lambda number: [str(number)]).encode())
    for array in arrays:
        for at in range(0, len(array), 1 << 20):
            digest.update(array[at : at + (1 << 20)].astype("<i4").data)
    return f"sha256:{digest.hexdigest()}"


def _as_list(step: Advance) -> list[Any]:
    who = [_SIDES[step.side], step.name, step.to] if step.reason in ("rival", "constraint") else []
    return [step.reason, *who, *([step.clauses] if step.reason in ("constraint", "contradiction") else [])]


def _as_step(value: Value) -> Advance:
    match value.data:
        case ["seats"]:
            return Advance("seats")
        case ["rival", "man" | "woman" as side, str(name), to] if _are_integers([to]):
            return Advance("rival", _SIDES.index(side), name, to)
        case ["constraint", "man" | "woman" as side, str(name), to, clauses] if _are_integers([to]):
            return Advance("constraint", _SIDES.index(side), name, to, _as_clauses(clauses, value))
        case ["contradiction", clauses]:
            return Advance("contradiction", clauses=_as_clauses(clauses, value))
    raise InputError("this step is malformed", value.locate())


def _as_clauses(data: Any, step: Value) -> Clauses:
    if not isinstance(data, list) or not all(_are_integers(pair) and len(pair) == 2 for pair in data):
        raise InputError("this step's clauses are malformed", step.locate())
    return tuple((constraint, conjunct) for constraint, conjunct in data)


def _are_pairs(data: Any) -> bool:
    return type(data) is list and all(type(pair) is list and list(map(type, pair)) == [str, str] for pair in data)


def _are_integers(data: Any) -> bool:
    return isinstance(data, list) and all(type(item) is int for item in data)
