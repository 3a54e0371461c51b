"""The order of the columns of choices. Their titles give it; where they do not, left to right is only assumed."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence

from constraints.cautions import short, some
from constraints.formats.detection import titles as t
from constraints.formats.detection.guess import Guess, Refusal
from constraints.formats.wording import label
from constraints.market.names import Directory

AS_A_CHOICE = "as a choice"
"""The end of a doubt about one column, after which the order of them all is not doubted too."""

_LATER = 1000
# How the ordinals begin, in the commoner languages. A title in another is doubted, not misread.
_NTH = (
    "first|erst|premi|prim(?:er|eir|[ao]\\b)|eerste|först|перв|第[一1]",
    "second(?!ary)|zweit|deuxi|segund|tweede|andra|втор|第[二2]",
    "third|dritt|troisi|terce|terz|derde|tredje|трет|第[三3]",
    "fourth|viert|quatri|[cq]uart|vierde|fjärde|четв|第[四4]",
    "fifth|fünft|cinqui|quint|vijfde|femte|пят|第[五5]",
    *("sixth", "seventh", "eighth", "ninth", "tenth", "eleventh", "twelfth"),
)
_COUNTED = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_MARKED = r"(?<![^\W_])(\d{1,6})(?:st|nd|rd|th|er|re|ère|e|ème|º|ª|°)\b"
_LOOSELY = (
    (math.inf, r"last(?! (?:year|term|semester|time|round)s?\b)|least|worst|final|letzte?r?|derni[eè]re?"),
    (_LATER, "back-? ?up|reserve|alternat(?:iv)?e|fall-? ?back|runner-? ?up|secondary|next|otherwise|else|insurance"),
    (1, "top|favou?rite|most|best|main|primary|preferred|firm"),
)
_AGAINST = r"\b(?:not|never|cannot|\w+n['’]t|veto\w*|avoid\w*|exclu\w+|unaccept\w+|reject\w*|nicht|kein\w*|pas|niet)\b"
_QUESTION = r"\b(?:q|question|frage) ?\d+"


def _worded(title: str) -> float | None:
    """The place that a title's words give, as in "2nd wish", "Zweitwunsch" and "Backup"."""
    text = label(title)
    if re.search(_AGAINST, text):
        return None
    found = [(each.start(), int(each[1])) for each in re.finditer(_MARKED, text)]
    found += [(each.start(), n) for n, words in enumerate(_NTH, 1) if (each := re.search(rf"\b(?:{words})", text))]
    found += [(len(text), n) for n, word in enumerate(_COUNTED, 1) if text.endswith(f" {word}")]
    place = next((place for place, words in _LOOSELY if re.search(rf"\b(?:{words})\b", text)), None)
    if found:
        return min(found)[1] + (_LATER - 1) * (place == _LATER)  # A second backup comes after the backup.
    counted = re.search(r"\b\d{1,2}$", text)
    return place + int(counted[0]) - 1 if place and counted else place


def _numbers(title: str) -> list[int]:
    """Without the number of a question, which says nothing of the choice."""
    return list(map(int, re.findall(r"\d{1,9}", re.sub(_QUESTION, "", label(title)))))


def _places(titles: Sequence[str]) -> list[float | None]:
    """Each title's place in the list, where it has one. Of several numbers, the one counts that tells titles apart."""
    worded, numbers = list(map(_worded, titles)), list(map(_numbers, titles))
    known = [place for place in worded if place]
    if known != sorted(known) and any(1 < place < _LATER for place in known):  # Is a backup before the third, or after?
        worded = [None if place and _LATER <= place < math.inf else place for place in worded]
    if None not in worded and len(set(worded)) == len(worded):
        return worded
    if _are_points(titles):
        return [None] * len(titles)
    if len(set(map(len, numbers))) == 1:
        varying = [each for each in zip(*numbers, strict=True) if len(set(each)) > 1]
        if len({tuple(sorted(range(len(titles)), key=each.__getitem__)) for each in varying}) > 1:
            return [None] * len(titles)
        if varying and _is_one_series(titles):
            is_count = max(varying[-1]) <= len(titles) or t.says(titles[0], t.LIKE_CHOICE)
            return list(varying[-1]) if is_count else [None] * len(titles)
    stems = list(map(t.stem, titles))
    commonest = Counter(stems).most_common(1)[0][0]
    return [
        own[0] if len(own) == 1 and (t.says(title, t.CHOICE) or (place is None and stem == commonest)) else place
        for title, stem, place, own in zip(titles, stems, worded, numbers, strict=True)
    ]


def _are_points(titles: Sequence[str]) -> bool:
    return all(re.search(r"\d ?\w", title) and t.says(re.sub(r"\d", " ", title), t.LIKE_SCORE) for title in titles)


def _titles(table: Guess, columns: Sequence[int]) -> list[str]:
    """Without remarks in brackets, such as (optional), if the rest tells them apart."""
    titles = [table.titles[i] for i in columns]
    bare = [re.sub(r"\([^()]*\)", "", title).strip() for title in titles]
    return bare if all(bare) and len(set(bare)) == len(bare) > 1 else titles


def _is_one_series(titles: Sequence[str]) -> bool:
    return len(set(map(t.stem, titles))) == 1 or all(t.says(title, t.CHOICE) for title in titles)


def arranged(table: Guess, columns: list[int]) -> list[int]:
    """Exports that sort their columns put "choice 10" before "choice 2", so the titles decide."""
    titled = [i for i in columns if table.titles[i]]
    if len(titled) < 2:
        return columns
    titles = _titles(table, titled)
    places = {i: place for i, place in zip(titled, _places(titles), strict=True) if place is not None}
    if list(places.values()) == sorted(places.values()):
        return columns
    if len(set(places.values())) == len(columns):
        return sorted(columns, key=places.__getitem__)
    if not _is_one_series(titles):
        return columns
    cause = "this is ambiguous: the choices' columns are out of order, and not each has a number of its own"
    offer = table.offer(f"choices={table.spans(columns)}", reading="For left to right")
    raise Refusal(cause, table.place(columns[0]), [offer], "Or number them all.")


def doubt(table: Guess, others: Directory) -> None:
    """Says aloud what is assumed of the columns of a table of lists that the user has not named."""
    layout, columns = table.told, [i for i in table.choices if table.titles[i]]
    if table.shape != "lists" or table.is_keyed or layout.choices or not columns:
        return
    if layout.shape is None and _could_be_a_grid(table, columns, others):
        taking = f"taking the numbers as {others.word} in order of choice"
        suspicion = f"{table.shown(columns[0])} could stand for one of the {others.word}, and they for ranks"
        table.assume(taking, suspicion, table.place(), [table.offer("ranks")], table.offer("lists"))
    elif not any(AS_A_CHOICE in each.taking for each in table.doubts):
        _doubt_left_to_right(table, columns)


def _could_be_a_grid(table: Guess, columns: list[int], others: Directory) -> bool:
    """Whether numbered titles could be the numbered people themselves, each with a rank below."""
    if len(columns) < 2 or len(columns) != len(others.names):
        return False
    titles = [table.titles[i] for i in columns]
    counted = (re.search(r"([^\W\d]+) ?\d|^\d+\W*(\w+)", label(title)) for title in titles)
    if any(found and t.says(found[0], t.LIKE_CHOICE) for found in counted):  # The number is that of a choice.
        return False
    named = {found[0] for title in titles if (found := t.person_in(title, others, numbered=True))}
    return len(named) == len(columns) and all(table.holds_numbers(i) or not table.values(i) for i in columns)


def _doubt_left_to_right(table: Guess, columns: list[int]) -> None:
    titles = _titles(table, columns)
    places = _places(titles)
    is_placed = None not in places and places == sorted(set(filter(None, places)))
    is_lettered = _is_one_series(titles) and (any(places) or titles == sorted(titles, key=_naturally))
    against = [i for i, title in zip(columns, titles, strict=True) if re.search(_AGAINST, label(title))]
    if against:
        odd, suspicion = against[0], f"{table.shown(against[0])} may speak against those that it names"
    elif len(columns) > 1 and not (is_placed or (is_lettered and not _are_points(titles))):
        unplaced = [i for i, place in zip(columns, places, strict=True) if place is None]
        odd, suspicion = (unplaced or columns)[-1], "their titles give no order"
    else:
        return
    if not any(table.values(i) for i in columns[len(columns) > 1 :]):
        return
    turned = table.offer(f"choices={table.called(columns[-1])}..{table.called(columns[0])}", reading="right to left")
    otherwise = [table.offer("ignore", odd), *[turned] * (not against)]
    taking = f"taking {some([short(title, 30) for title in titles], 3)} as choices" + ", best first" * (len(titles) > 1)
    table.assume(taking, suspicion, table.place(), otherwise, table.offer(f"choices={table.spans(table.choices)}"))


def _naturally(title: str) -> tuple[int, str]:
    return len(title), title.casefold()
