"""PrefLib's orders: soc, soi, toc and toi. The number before an order counts its voters, and names nobody."""

from __future__ import annotations

import re
from dataclasses import replace

from constraints import limits
from constraints.errors import InputError, Place
from constraints.formats import written_list
from constraints.formats.sheets.cells import text_of
from constraints.formats.sheets.sheet import Sheet, sheet_of
from constraints.market.names import numbered_names

ENDINGS = ("soc", "soi", "toc", "toi")
MARK = r"(?m)^# ?(?:DATA TYPE|NUMBER ALTERNATIVES|ALTERNATIVE NAME \d+) ?:"

_ENTRY = r"\d{1,9}|\{[\d,]*\}"
_ORDER = re.compile(rf"(\d{{1,9}}):((?:(?:{_ENTRY})(?:,(?:{_ENTRY}))*)?)")


def of_preflib(text: str, file: str, side: int) -> Sheet:
    lines = text.split("\n")

    def place(number: int, _: int = 0) -> Place:
        return Place(file, max(1, number), None, lines[max(0, number - 1)])

    facts: dict[str, tuple[str, int]] = {}
    orders = []
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith("#"):
            key, _, value = line.lstrip("# ").partition(":")
            facts[key.strip().upper()] = text_of(value), number
        elif found := _ORDER.fullmatch(re.sub(r"(?<!\d) | (?!\d)", "", " ".join(line.split()))):
            orders.append((number, int(found[1]), [re.findall(r"\d+", tie) for tie in re.findall(_ENTRY, found[2])]))
        elif line.strip():
            cause = "syntax error: expected a number of voters, a colon and an order"
            raise InputError(cause, place(number), "Commas part the alternatives, as in 2: 1,{2,3},4.")
    kind, number = facts.get("DATA TYPE", ("soi", 0))
    if kind.lower() not in ENDINGS:
        raise InputError(f"of PrefLib's types, only {', '.join(ENDINGS)} are orders", place(number))
    voters = sum(count for _, count, _ in orders)
    promised, number = facts.get("NUMBER VOTERS", (str(voters), 0))
    if promised != str(voters):
        raise InputError(f"the header promises {promised[:20]} voters, but the orders have {voters}", place(number))
    declared = {key.split()[-1]: name for key, (name, _) in facts.items() if key.startswith("ALTERNATIVE NAME ")}
    if len(set(declared.values())) < len(declared):
        raise InputError("duplicate entry: two alternatives have one name", Place(file))

    def size(tie: list[str]) -> int:
        return 1 if len(tie) < 2 else limits.CHARACTER_WEIGHT * sum(len(declared.get(each, each)) + 2 for each in tie)

    entries = sum(max(1, count) * sum(map(size, ties)) for _, count, ties in orders)
    try:
        limits.require(voters, limits.PEOPLE, "voters")
        limits.require(entries, limits.PREFLIB_ENTRIES, "list entries, with ties counted by their text")
    except InputError as error:
        raise error.placed(Place(file)) from None
    names, rows, numbers = iter(numbered_names(side, voters)), [["name", "choice 1"]], [0]
    for number, count, ties in orders:
        for unknown in (each for tie in ties for each in tie if declared and each not in declared):
            raise InputError(f"there is no alternative {unknown[:20]}", place(number))
        named = [[declared.get(each, each) for each in tie] for tie in ties if tie]
        cells = [tie[0] if len(tie) == 1 else written_list.tie_as_text(tie) for tie in named]
        rows += ([next(names), *cells] for _ in range(count))
        numbers += [number] * count
    return replace(sheet_of(rows, numbers, file), locate=place, kind="keyed", others=list(declared.values()))
