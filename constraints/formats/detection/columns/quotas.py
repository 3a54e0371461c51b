"""Which column names each woman's supervisor, and which are which in a table of reserves."""

from __future__ import annotations

import re

from constraints.cautions import short, some
from constraints.errors import InputError
from constraints.formats.detection import titles as t
from constraints.formats.detection.framing import headers, names, rows
from constraints.formats.detection.guess import NO_LOADS, Guess, Known, Refusal, ambiguous
from constraints.formats.numbers import typed_number
from constraints.formats.shapes.quotas import ANSWERS
from constraints.formats.shapes.scheme import RESERVES, Part
from constraints.market.listings import STAR
from constraints.market.names import Directory

_ONLY = r"only|hard|exclusive|strict"
_WHO = r"who|(?:reserved )?for|.*(?:group|category|block|reserve|eligib).*"
_SHARE = r".*(?:%|percent|share|pct).*"
_A_LIMIT = r".*\b(?:max|maximum|limit|at most|ceiling)\b.*"
_FRACTION = re.compile(r"0[.,]\d+$")
_REMARK = r"notes?|comments?|remarks?|description|reason"


def missed_header(table: Guess) -> int | None:
    """The number of a first row that is titled for projects or supervisors, if no header was found."""
    if table.header or table.told.header is not None or table.told.first or table.is_keyed or not table.body.rows:
        return None
    is_titled = any(t.says(cell, t.PROJECT, "supervisors?|lecturers?") for cell in table.body.rows[0][:200])
    return int(table.body.numbers[0]) if is_titled else None


def settle_supervisor(women: Guess, supervisors: Directory) -> None:
    """By content. Numbers may name supervisors by chance, and a second column may be that of a co-supervisor."""
    if "supervisor" not in women.roles:
        titled = [i for i in women.free if t.says(women.titles[i], t.SUPERVISOR)]
        naming = [i for i in women.free[:200] if women.share_naming(i, supervisors) >= 0.5]
        naming = [i for i in naming if i in titled or not women.holds_numbers(i)] or titled or naming
        found = [i for i in naming if i in titled] or naming
        ways = [women.offer("supervisor", i) for i in (naming or titled)[:4]]
        if not found:
            hint = f"It should have {some(supervisors.names)}, spelled as in their table. State it as supervisor=TITLE."
            raise InputError("no column names the supervisors", women.place(), hint)
        if found[1:]:
            raise ambiguous(f"the columns {some([*map(women.shown, found)])} name supervisors", women.place(), ways)
        column, rivals = found[0], [i for i in naming if i != found[0]]
        women.roles["supervisor"], women.choices = column, [i for i in women.choices if i != column]
        if rivals or (column not in titled and women.holds_numbers(column)):
            though = f"{women.shown(rivals[0])} names supervisors too" if rivals else "it is not titled so"
            otherwise = [women.offer("supervisor", i) for i in rivals[:3]]
            taking = f"taking {women.shown(column)} as the supervisor"
            women.assume(taking, though, women.place(column), otherwise, women.offer("supervisor", column))
    column, seen = women.roles["supervisor"], dict[str, str]()
    for row, (name, text) in enumerate(zip(women.owners, women.body.column(column), strict=True)):
        if text and not women.layout.keep and seen.setdefault(name, text).casefold() != text.casefold():
            cause = f"{short(name)} has two supervisors: {short(seen[name])} and {short(text)}"
            raise InputError(cause, women.body.place(row, column))


def doubt_loads(women: Guess) -> None:
    """Where the supervisors' table has no capacities, a column of the women's may hold them."""
    for i in (i for i in women.free if t.says(women.titles[i], t.SUPERVISORS_CAPACITY) and women.holds_numbers(i)):
        though, advice = f"the column {women.shown(i)} is not read", "Their capacities go in their own table."
        women.assume(NO_LOADS, though, women.place(i), (), women.offer("ignore", i), advice)


def table_of_blocks(part: Part, known: Known) -> Guess:
    """`known` says whether a text is a woman's name."""
    table = headers.framed(part, RESERVES, Directory([], ""), lambda text: text == STAR or known(text))
    table.settle(shape="blocks")
    names.among_known(table, lambda text: text == STAR or known(text))
    rows.leave_out_strays(table, Directory([], ""), known)

    def titled(*patterns: str) -> list[int]:
        return [i for i in table.free if t.says(table.titles[i], *patterns)]

    def answers() -> list[int]:
        return [i for i in table.free if table.values(i) and {*map(str.lower, table.values(i))} <= ANSWERS.keys()]

    def one(word: str, columns: list[int], what: str) -> int:
        if columns[1:]:
            ways = (table.offer(word, i, f"For {table.shown(i)}") for i in columns[:4])
            raise ambiguous(
                f"the columns {some([*map(table.shown, columns)])} could each be {what}", table.place(), ways
            )
        if not columns:
            hint = "Each row has a name, a group or open, the seats, and perhaps a yes or no for only."
            raise InputError(f"no column holds {what}", table.place(), hint)
        return columns[0]

    found = titled(_ONLY) if table.header else [i for i in answers() if not table.holds_numbers(i)]
    if found and "only" not in table.roles:
        table.roles["only"] = one("only", found, "only")
    if table.capacity is None:
        numeric = [
            i for i in table.free if table.number(i) and table.holds_numbers(i) and i not in titled(t.RANK, t.ID)
        ]
        if numeric[1:] and "who" not in table.roles and all(map(table.holds_numbers, filter(table.values, table.free))):
            hint = "Give each block a row, and not a column: a name, a group or open, and the seats."
            raise InputError("no column holds whom each block is for", table.place(), hint)
        table.capacity = column = one("capacity", numeric or titled(t.CAPACITY), "the seats")
        bare = (text for text in table.values(column) if "%" not in text and (typed_number(text) or 0) >= 1)
        if t.says(table.titles[column], _SHARE) and (text := next(bare, None)):
            cause = f"this is ambiguous: under {table.shown(column)}, {text} could be seats or a share"
            ways = [table.offer("capacity", column, "If they are seats")]
            raise Refusal(
                cause, table.body.find(text, [column]), ways, f"For a share, write {text}%{' or 100%' * (text == '1')}."
            )
        if t.says(table.titles[column], _A_LIMIT):
            though, advice = f"it is titled {table.shown(column)}", "A cap on a group is given by --limit."
            confirming = table.offer("capacity", column)
            table.assume("taking the seats as set aside", though, table.place(column), (), confirming, advice)
        if "1" in table.values(column) and (text := next(filter(_FRACTION.match, table.values(column)), None)):
            though, place = f"a spreadsheet that has {text} for a share has 1 for 100%", table.body.find("1", [column])
            table.assume("taking 1 as one seat", though, place, (), table.offer("capacity", column))
    if "who" not in table.roles:
        worded = [i for i in table.free if not (table.holds_numbers(i) or i in answers() or i in titled(_REMARK))]
        worded = [i for i in worded if table.values(i)] or worded
        table.roles["who"] = one("who", [i for i in worded if i in titled(_WHO)] or worded, "whom each block is for")
    for i in answers() if "only" not in table.roles else ():
        ways = [table.offer("only", i, "If yes keeps the seats from all others"), table.offer("ignore", i, "If not")]
        raise ambiguous(f"the column {table.shown(i)} has yes and no, but is not titled only", table.place(i), ways)
    if rest := [i for i in table.free if table.number(i) and table.values(i) and i not in titled(_REMARK)]:
        though = f"{table.not_read(rest)}, and may bear on the blocks"
        confirming, advice = table.offer(f"ignore={table.spans(rest)}"), "The rows give their order."
        table.assume("taking each block from its group and seats", though, table.place(rest[0]), (), confirming, advice)
    return table
