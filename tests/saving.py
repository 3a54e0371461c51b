"""A random market saved in each shape that people use, with titles and clutter of their own."""

import csv
import io
import json
import random
from dataclasses import dataclass, replace

from constraints import Market

SHAPES = ("lists", "one cell", "ranks", "form", "scores", "long", "long scores", "transposed", "json", "yaml", "lines")
PUPILS = ["Ada", "Ben Ali", "Cy", "Zoë", "No", "NA", "O'Neil", "Иван", "李四", "Gus", "Hal, Jr", "007"]
PLACES = ["North", "St Mary's", "Lake", "Öst", "Hill Top", "B", "Lab 2"]
NAMES = ["name", "Schüler", "Who", "Nom complet", "What is your name?", "id", "Kandidat"]
SERIES = ["choice {}", "Wunsch {}", "Vœu {}", "{}. Wahl", "Option_{}", "Pick #{}", "p{}"]
SEATS = ["capacity", "Open Slots", "Platzzahl", "PAN", "size"]
QUESTIONS = ["Rank these [{}]", "Bitte ordnen - {}", "q3_{}"]
CLUTTER = {"E-Mail": "u{}@example.org", "Bemerkung": "see note {}", "sent": "2027-03-01 09:15:{:02}", "Alter": "1{}"}


@dataclass(frozen=True)
class Saved:
    ending: str
    text: str
    layout: str
    holds_seats: bool = True


def market(rng):
    """Everyone lists someone, and is listed back. Some markets number their people."""
    sizes = rng.randint(2, 9), rng.randint(2, 5)
    style = rng.choice(["words", "words", "numbers", "ids"])
    men, women = (
        rng.sample(pool, n) if style == "words" else [str(i + (style == "ids") * first) for i in range(1, n + 1)]
        for pool, n, first in zip((PUPILS, PLACES), sizes, (1000, 200), strict=True)
    )
    his = {man: rng.sample(women, rng.randint(1, len(women))) for man in men}
    his[men[0]] = rng.sample(women, len(women))
    hers = {woman: [man for man in rng.sample(men, len(men)) if woman in his[man]] for woman in women}
    return Market(his, hers, {woman: rng.randint(1, 3) for woman in women})


def saved(side, shape, rng, seats=None):
    lists = {name: list(row) for name, row in side.items()}
    if shape == "json":
        return Saved("json", json.dumps(lists), "", False)
    if shape == "yaml":
        text = "".join(f"{json.dumps(n)}:\n" + "".join(f"- {each}\n" for each in row) for n, row in lists.items())
        return Saved("yml", text, "", False)
    if shape == "lines":
        quoted = {name: json.dumps(name, ensure_ascii=False) for name in (*side.names, *side.others)}
        return Saved(
            "txt", "".join(f"{quoted[n]}: {', '.join(map(quoted.get, r))}\n" for n, r in lists.items()), "", False
        )
    name, people = rng.choice(NAMES), list(lists)
    if shape.startswith("long"):
        pairs = [(person, other, k) for person, row in lists.items() for k, other in enumerate(row, 1)]
        pairs = sorted(rng.sample(pairs, len(pairs)), key=lambda pair: people.index(pair[0]))
        people, listed, ranks = zip(*pairs, strict=True)
        role, title = (
            ("rank", rng.choice(["rank", "Reihe"])) if shape == "long" else ("score", rng.choice(["score", "Note"]))
        )
        columns = {"Ziel": listed, title: [k if role == "rank" else 100 - 7.5 * k for k in ranks]}
        layout = f"long; choice=Ziel; {role}={title}"
    else:
        columns, layout = _columns(lists, side.others, shape, rng)
    clutter = rng.sample(sorted(CLUTTER), rng.randint(0, 2))
    extra = {
        title: [CLUTTER[title].format(side.index[person] + 20 * bool(seats)) for person in people] for title in clutter
    }
    layout += f"; name={name}" + f"; ignore={', '.join(clutter)}" * bool(clutter)
    if seats:
        extra[title := rng.choice(SEATS)] = [seats.get(person, 1) for person in people]
        layout += f"; capacity={title}"
    groups = [{name: people}, *rng.sample([columns, extra], 2)]
    if "sent" in extra and rng.random() < 0.5:
        groups.insert(0, {"sent": extra.pop("sent")})
    table = {title: cells for group in groups for title, cells in group.items()}
    rows = [list(table), *zip(*table.values(), strict=True)]
    if shape == "transposed":
        return Saved("csv", _csv(zip(*rows, strict=True), rng), f"{layout}; transposed")
    return Saved("csv", _csv([["Choices for 2027"], []] * rng.randint(0, 1) + rows, rng), layout)


def _columns(lists, others, shape, rng):
    if shape == "one cell":
        return {
            "Liste": [", ".join(f'"{n}"' if "," in n else n for n in row) for row in lists.values()]
        }, "lists; choices=Liste"
    if shape in ("lists", "transposed"):
        series, nothing = rng.choice(SERIES), rng.choice(["", "", "null", "-"])
        titles = [series.format(k + 1) for k in range(max(map(len, lists.values())))]
        columns = {t: [row[k] if k < len(row) else nothing for row in lists.values()] for k, t in enumerate(titles)}
        return columns, f'lists; choices="{titles[0]}".."{titles[-1]}"'
    question = rng.choice(QUESTIONS[: 1 if others[0].isdigit() else None]) if shape == "form" else "{}"
    mark = {
        "ranks": str,
        "form": "Choice {}".format,
        "scores": rng.choice([lambda k: 99 - 7 * k, lambda k: f"{9 - k},5"]),
    }
    columns = {
        question.format(other): [mark[shape](row.index(other) + 1) if other in row else "" for row in lists.values()]
        for other in rng.sample(others, len(others))
    }
    return columns, "scores" if shape == "scores" else "ranks"


def _csv(rows, rng):
    stream = io.StringIO()
    csv.writer(stream, delimiter=rng.choice(",;\t"), lineterminator="\n").writerows(rows)
    return stream.getvalue()


def case(seed, shapes=None):
    """A market, and each side as saved."""
    rng = random.Random(seed)
    meant = market(rng)
    his, hers = shapes or (rng.choice(SHAPES), rng.choice(SHAPES))
    women = saved(meant.women, hers, rng, dict(zip(meant.women.names, meant.women.capacities.tolist(), strict=True)))
    return meant, replace(saved(meant.men, his, rng), holds_seats=False), women
