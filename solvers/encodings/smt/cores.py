"""Shows that many of some formulas must hold, by sets of them that cannot all fail: the OLL algorithm of MaxSAT.

The number that hold is always `shown`, plus the number of `doubts` that hold, plus terms that are never negative
and are 0 while no doubt holds.
"""

from __future__ import annotations

from collections.abc import Sequence

from solvers.encodings.smt.script import Script

_TRIMMINGS = 3


def can_be_fewer(script: Script, names: Sequence[str], than: int) -> bool:
    """Whether the script has a model in which fewer than so many of these Booleans hold. It is then the model last
    found. If there is none, the script from now on has just those of its models in which that many hold."""
    doubts: dict[str, tuple[list[str], int] | None] = dict.fromkeys(names)
    """A doubt that was added says that more than so many of a core hold."""
    shown = 0
    waiting: list[tuple[list[str], int]] = []
    while shown < than or waiting:
        core = script.core(list(doubts)) if shown < than else None
        if core is None and not waiting:
            return True
        if core is None:
            for members, most in waiting:
                name = script.declare(f"doubt{len(members)}.{most}.{members[0]}")
                script.require(f"(or {name} {script.at_most(most, [(1, each) for each in members])})")
                doubts[name] = members, most
            waiting = []
        elif not core:
            break
        else:
            core, shown = _trimmed(script, core), shown + 1
            waiting.append((core, 1))
            waiting += [(said[0], said[1] + 1) for said in map(doubts.pop, core) if said]
    script.require_all(f"(not {name})" for name in doubts)
    return False


def _trimmed(script: Script, core: list[str]) -> list[str]:
    for _ in range(_TRIMMINGS):
        smaller = script.core(core[::-1])
        if not smaller or len(smaller) == len(core):
            break
        core = smaller
    return core
