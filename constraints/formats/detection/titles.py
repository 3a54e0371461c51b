"""What a column's title suggests. Words only break what the content leaves open."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from constraints.formats.wording import LONGEST_TITLE, NTH, SIDE_OF_LABEL, label
from constraints.market.names import SIDE_OF_WORD, SINGULAR, Directory

_WHO = "|".join([*SIDE_OF_WORD, *map(SINGULAR.__getitem__, SIDE_OF_WORD), "person", "applicant"])
_SEATS = "capacity|capacities|cap|seats|places|spaces|spots|slots|vacancies|quota|intake"
_ORDINALS = {word: number for number, word in enumerate(NTH.split("|"), 1)} | {"last": math.inf}

# These are compiled on need, since most runs read no table.
NAME = rf"(?:(?:{_WHO}|full) )?name|{_WHO}"
ID = rf"(?:(?:{_WHO}) )?id"
NAMED = r".*\b(?:name|nom|nombre|nome|naam|namn|navn|имя)\b.*"
LIKE_ID = r".*(?:\b(?:id|no|nr|number|code)\b|[a-z]{3}id$).*"
OF_A_PERSON = r".*\b(?:\w*name|nom|nombre|e-?mail|child|pupil|student)(?: address)?\??|first|last"
CAPACITY = (
    rf"(?:(?:number|no|num) (?:of )?|max |total )?(?:{_SEATS})(?: available)?"
    r"|kapazität|plätze|capacité|capacidade?|plazas|cupos|vagas|capacità|posti|capaciteit"
)
LIKE_CAPACITY = rf".*\b(?:{_SEATS}|positions|openings|posts|max|maximum|limit)\b.*"
_STAFF = (
    r"supervisor|advis[oe]r|lecturer|tutor|professor|mentor|teacher|staff(?: member)?|faculty(?: member)?|academic"
    r"|betreuer(?:in)?|encadrante?|relatore|orientador|begeleider"
)
SUPERVISOR = rf"(?:project |main |first )?(?:{_STAFF})s?(?: ?(?:name|id|code|no|number))?"
SUPERVISORS_CAPACITY = rf"(?=.*\b(?:{_STAFF})).*\b(?:{_SEATS}|max|maximum|limit|\w*load)\b.*"
PROJECT = r"projects?(?: ?(?:name|title|id|code|no|number))?"
MINIMUM = r".*\bmin(?:imum)?\b.*"
CHOICE = (
    rf"(?:(?:\d+(?:st|nd|rd|th)?|{NTH}|last) ?)?"
    r"(?:choices?|prefs?|preferences?|rank|ranking|option|(?:preference )?list) ?\d*"
    rf"|\d+(?:st|nd|rd|th)|{NTH}"
)
LIKE_CHOICE = (
    r".*(?:choi[cx]|pref|préf|option|opci|opç|wish|wunsch|wahl|v(?:œ|oe)u|keuze|scelta|pick|rank|rang|выбор|希望|志[愿望]"
    rf"|\d(?:st|nd|rd|th)\b|{NTH}).*"
)
WHOLE_LIST = r"choices|preferences|prefs|ranking|(?:preference )?list"
RANK = r"(?:\w+ )?(?:rank|ranking|rang|position)(?: order)?|(?:choice|pref|preference)(?: order| number| no)?|order"
LIKE_RANK = (
    r".*\b(?:rank\w*|rang\w*|reihe\w*|priorit\w*|prio|ord(?:er|re|en|em|ine)|posi[tcz]\w+|1 ?= ?(?:best|top|first))\b.*"
)
SCORE = r"(?:\w+ )?(?:scores?|points|marks?|rating|utility)"
LIKE_SCORE = (
    r".*(?:\b(?:scores?|scoring|points|pts|(?<!st )marks?(?!['’])|rate|ratings?|stars|utility|weights?|bids?|votes"
    r"|grades(?! \d)"
    r"|punkt\w*|punt(?:os|i|en|aje|uaci\w+|eggio)|pont(?:os|uaç\w+)|bewertung\w*|noten|poäng|балл\w*|оценк\w+)\b"
    r"|点数|得点|分数|\b(?:high|larg|bigg)e(?:r|st) (?:\w+ ){0,2}(?:= ?)?(?:better|best|preferred)\b"
    r"|\b(?:[2-9]|\d\d+) ?(?:=|is|being|for) ?(?:the |am |le |el )?(?:best|top|high|most|favou?rite|meilleur|mejor)"
    r"|\b1 ?(?:=|is|being|for) ?(?:the |am )?(?:worst|least|low|schlecht)).*"
)
TOTAL = (
    r"(?:(?:grand|sub) ?)?(?:totals?|totale|totaal|sum|summe|suma|somme|gesamt|insgesamt|razem|toplam|итого|всего"
    r"|合计|合計|average|mean|count)(?: \(?(?:\w+|\d+)\)?)?"
)


@lru_cache(4096)
def says(title: str, *patterns: str) -> bool:
    text = label(title)
    return any(re.fullmatch(pattern, text) for pattern in patterns)


@lru_cache(4096)
def side_in(title: str) -> int | None:
    """The side whose people a title such as school, school_id, StudentName or "assigned school" stands over."""
    text = re.sub(r" ?\d+$", "", label(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:LONGEST_TITLE])))
    text = re.sub(r"^(?:assigned|matched|allocated|name of|id of|id) | ?(?:name|id|code|no|number)s?$", "", text)
    return SIDE_OF_LABEL.get(text)


@lru_cache(4096)
def number_in(title: str) -> float | None:
    """The place in a list that a title such as "choice 2" or "second" stands for."""
    if digits := re.search(r"\d{1,9}", title):
        return int(digits[0])
    return next((number for word, number in _ORDINALS.items() if re.search(rf"\b{word}", label(title))), None)


@lru_cache(4096)
def stem(title: str) -> str:
    """A title without what numbers it: "Wish 2", "2nd wish" and "Wish B" have the same."""
    return " ".join(re.sub(rf"\d+(?:st|nd|rd|th|er|re|e)?|\b(?:{NTH}|last|\w|i+|iv)\b", " ", label(title)).split())


def are_akin(a: str, b: str) -> bool:
    """Whether two titles look like members of one series, as "Erstwunsch" and "Zweitwunsch" do."""
    a, b = stem(a), stem(b)
    return a == b or (min(len(a), len(b)) >= 4 and (a[:4] == b[:4] or a[-4:] == b[-4:]))


def is_in_series(titles: Sequence[str], column: int) -> bool:
    """Whether the title and one beside it differ only in what numbers them."""
    beside = (titles[i] for i in (column - 1, column + 1) if 0 <= i < len(titles) and titles[i])
    return len(stem(titles[column])) > 2 and any(stem(title) == stem(titles[column]) for title in beside)


def series_in(titles: Sequence[str], columns: Iterable[int]) -> dict[str, list[int]]:
    """For each title that recurs, with numbers or without, its columns in their order."""
    found: dict[str, list[int]] = {}
    for i in columns:
        if rest := re.sub(r"[ _#.-]*\d{1,6}(?:st|nd|rd|th)?[ _.-]*", " ", titles[i], count=1).strip():
            found.setdefault(rest, []).append(i)
    numbered = (sorted(each, key=lambda i: number_in(titles[i]) or 0) for each in found.values())
    return {title: each for title, each in zip(found, numbered, strict=True) if len(each) > 1}


def parts_of(title: str) -> list[tuple[str, str]]:
    """The pieces of a title that could be someone's name, the likeliest first, each with the rest of the title.

    The rest has [] where the piece was, and is empty for the whole title.
    """
    if title.isalnum() or len(title) > LONGEST_TITLE:
        return [(title, "")]
    if bracketed := re.fullmatch(r"([^\[]*)\[(.+)\](.*)", title):
        return [(title, ""), (bracketed[2].strip(), f"{bracketed[1]}[]{bracketed[3]}")]
    spans = {(0, len(title))}
    for gap in re.finditer(r"[ _:./(-]+", title):
        spans |= {(gap.end(), len(title) - (gap[0].endswith("(") and title.endswith(")"))), (0, gap.start())}
    longest_first = sorted(spans, key=lambda span: (span[0] - span[1], span))
    # A small number is likelier to count the choices, as in "wish 2", than to be a name.
    named = (
        span
        for span in longest_first
        if not re.fullmatch(r"\d\d?", title[slice(*span)]) or title[: span[0]].endswith(" - ")
    )
    return [(title, "")] + [(title[a:b], f"{title[:a]}[]{title[b:]}") for a, b in named if b - a < len(title)]


def person_in(title: str, people: Directory, numbered: bool = False) -> tuple[str, str] | None:
    """The name that a title is or has in it, and the rest of the title. If `numbered`, any number may be a name."""
    if title in people.exact:
        return title, ""
    parts = parts_of(title)
    if numbered and (found := re.fullmatch(r"(.*?)(\d+)(\D*)", title[:LONGEST_TITLE])):
        parts.append((found[2], f"{found[1]}[]{found[3]}"))
    return next(((piece, rest) for piece, rest in parts if piece and people.candidates(piece)), None)
