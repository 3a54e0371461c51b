"""Tables that are laid out a column at a time, against the same done a cell at a time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from constraints import Market, save
from constraints.errors import clipped, display_width
from constraints.formats.results.placements import columns_of, table_of
from constraints.formats.writing import written_columns, written_table
from constraints.market.marriage import Marriage
from verify.cli import streams
from verify.cli.terminal import Column, long_table, table

LONG = ["n" * 100 + "a", "n" * 100 + "ab", "n" * 150, "é" * 170]
CELLS = st.sampled_from([0, 7, 12345, "", "a", "b b", "Zoë", "Zoe\u0308", "漢字", "k" * 100, "k" * 200, *LONG])


@pytest.fixture(autouse=True)
def long_names():
    streams.abbreviate(["a", "k" * 100, *LONG])
    yield
    streams.abbreviate(())


@given(st.lists(CELLS, min_size=1), st.lists(st.tuples(CELLS, st.integers(0, 99))), st.sampled_from(["", "  "]))
def test_a_table_is_as_wide_as_the_cells_that_it_shows(shared, given_rows, indent):
    codes = np.array([code % len(shared) for _, code in given_rows], np.int64)
    rows = [("own", "shared"), *((own, shared[code]) for (own, _), code in zip(given_rows, codes, strict=True))]
    columns = []
    for column in zip(*rows, strict=True):
        texts = [clipped(str(cell), 100 if cell in LONG else 160) for cell in column]
        gaps = [" " * (max(map(display_width, texts)) - display_width(text)) for text in texts]
        is_right = any(isinstance(cell, int) for cell in column)
        columns.append([gap + text if is_right else text + gap for text, gap in zip(texts, gaps, strict=True)])
    expected = [f"{indent}{a}  {b}".rstrip() for a, b in zip(*columns, strict=True)]
    blocks = long_table(rows[0], [Column([own for own, _ in given_rows]), Column(shared, codes)], indent)
    assert "\n".join(blocks).split("\n") == list(table(rows, indent)) == expected


NAMES = st.lists(st.sampled_from(["a", "b c", "d,e", 'f"g', "=h", "-1", "'i", "3.0", "3,0", "0", "é"]), unique=True)


@given(NAMES, NAMES, st.randoms(use_true_random=False))
def test_a_result_is_written_by_columns_as_it_is_by_rows(his, hers, random):
    men, women = (
        {a: random.sample(b, random.randint(0, len(b))) for a in own} for own, b in ((his, hers), (hers, his))
    )
    market = Market(men, women)
    marriage = Marriage(market, [random.randint(1, len(row) + 1) for row in men.values()])
    assert written_columns(columns_of(marriage), "csv") == written_table(table_of(market, marriage), "csv")


@given(st.lists(st.sampled_from(["", "a", "k" * 100, *LONG])))
def test_a_message_shows_the_ends_of_each_long_name(names):
    assert streams.abbreviated(", ".join(names)) == ", ".join(clipped(name, 100) for name in names)


def test_a_table_looks_at_each_long_name_once(llp, monkeypatch):
    names = [f"{'n' * 120}{i}" for i in range(300)]
    save(Market({name: ["w"] for name in names}, {"w": names}), "long.llp")
    clips = []
    monkeypatch.setattr(streams, "clipped", lambda *given: clips.append(given) or clipped(*given))
    lines = llp("solve", "long.llp").out.splitlines()
    assert [line.split()[0] for line in lines[1:301]] == [clipped(name, 100) for name in names] and len(clips) == 300


@pytest.mark.parametrize("mark", ["\x1b", "\x00", "\x7f", "\x9b", "\u202e"])
def test_a_long_text_is_escaped_as_a_short_one_is(mark):
    assert mark not in streams.escaped(mark)
    assert streams.escaped("a\n" * 1000 + mark) == "a\n" * 1000 + streams.escaped(mark)
