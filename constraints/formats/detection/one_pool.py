"""What is in doubt only where a table's rows list each other, as roommates do.

Every column of people then holds the same names, so content alone cannot say who chooses and who is chosen.
"""

from __future__ import annotations

import re
from collections import Counter

from constraints.errors import InputError, Place
from constraints.formats.detection import titles as t
from constraints.formats.detection.framing import headers
from constraints.formats.detection.guess import Guess, mentions
from constraints.formats.numbers import is_number
from constraints.formats.shapes.scheme import Part
from constraints.formats.sheets.sheet import Sheet
from constraints.formats.wording import is_nothing
from constraints.market import Side

_OWN_NAME = r"(?:what(?: is|['’]s) |(?:please )?(?:enter|select) )?(?:your|my|own) (?:\w+ )?name\??|who are you\??"
_CHOOSER = r"(?:from|source|rater|ranker|chooser|voter|respondent|requester|(?:rated|ranked|chosen) by)(?: name| id)?"
_CHOSEN = r".*\b(?:room ?mate|partner|opponent|to|target|ratee|rated|ranked|chosen|choice|candidate)\b.*"
_KEY = r'(?im)(?:^[ \t]*|")(?:{})"?[ \t]*:'
_OF_A_SPEC = "constraints|given|groups|attributes|ties|unranked[-_ ]last|format_version"


def refuse_whole_market(part: Part) -> None:
    """As a table, a spec's sections would be people, and so would the count that begins the numbered format."""
    if part.source.book or isinstance(part.source.content, Sheet):
        return
    text, place = part.source.text(part.layout)[0], Place(part.source.file)
    if re.search(_KEY.format("people"), text[:10_000]) and re.search(_KEY.format(_OF_A_SPEC), text):
        raise InputError("this is a whole spec, and not a table", place, "Give it as SPEC, with no --people.")
    count = None if part.layout.text else re.match(r"\s*(\d{1,9})[ \t]*\n[\d -]+\n", text)
    if count and int(count[1]) == len(re.findall(r"(?m)^ *[\d-]", text)) - 1:
        raise InputError("this begins with the number of people, so it is no table", place, "Give --format roommates.")


def likely_people(sheet: Sheet) -> list[str]:
    """Before the header is known: those who begin a row and are listed or, failing that, who are in two columns."""
    sample = sheet.sample()
    mentioned, leading = headers.mentions_in(sample, 1), dict.fromkeys(sheet.spelled(sheet.leading))
    if found := [name for name in leading if name.casefold() in mentioned and not t.says(name, t.CHOICE)]:
        return found
    columns = range(min(sample.width, 200))
    counts = Counter(name for i in columns for name in mentions(sample, [i], ()))
    texts = (text for text in sample.texts_in(columns) if not (is_number(text) or is_nothing(text)))
    return [text for text in texts if counts[text.casefold()] > 1 and not t.says(text, t.CHOICE)]


def name_by_title(table: Guess) -> None:
    """Moves the names to a column that is titled for the one who chooses, unless theirs is already."""
    if table.told.name or table.is_keyed or _chooses(table.titles[table.name]) > 0:
        return
    for i, title in ((i, table.titles[i]) for i in table.free[:200]):
        if t.says(title, _OWN_NAME) or (t.says(title, _CHOOSER) and set(table.values(i)).intersection(table.people)):
            return table.name_by(i)


def _chooses(title: str) -> int:
    """1 for the title of one who chooses, -1 for that of one who is chosen, and 0 for any other."""
    return 1 if t.says(title, t.NAME, t.ID, _OWN_NAME, _CHOOSER) else -t.says(title, _CHOSEN)


def doubt_who_chooses(table: Guess) -> None:
    """In a row for each pair, either of the two could."""
    told = table.told
    if table.shape != "long" or not table.header or told.name or told.choice or table.names[1:] or table.choices[1:]:
        return
    for other in table.choices if table.sheet.kind != "keyed" else ():
        if _chooses(table.titles[table.name]) <= _chooses(table.titles[other]):
            taking = f"taking {table.shown(table.name)} as the one who chooses"
            ways = [table.offer("name", other)], table.offer("name", table.name)
            table.assume(taking, f"{table.shown(other)} could be", table.place(), *ways)


def doubt_each_pair_once(table: Guess, lists: Side) -> None:
    """Half a grid, or one row for each two people, has numbers that are meant for both of them."""
    told, owners = table.told, lists.owners()
    if table.shape == "lists" or told.choices or told.choice or len(owners) < 3:
        return
    if 2 * len(owners) <= len(lists) * (len(lists) - 1) and not lists.positions(lists.entries, owners).any():
        confirming = table.offer(f"choice{'s' * (table.shape != 'long')}={table.spans(table.choices)}")
        taking, though = "taking each pair as one person's choice", "no two people then list each other"
        advice = "If it is for both, give each pair both ways round."
        table.assume(taking, though, table.place(), (), confirming, advice)
