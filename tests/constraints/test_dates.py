"""Dates and times, written in many ways from moments whose order is known."""

import random
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from constraints import InputError, dates
from constraints.errors import Place
from constraints.formats.shapes import priority
from constraints.market.traits import as_value

FORMS = [
    *(f"%Y-%m-%d %H:%M{zone}" for zone in ("", " AEST", " AMT", " PST", " PT", "Z", " UTC", " Europe/Paris", " Uhr")),
    "%Y-%m-%dT%H:%M:%S.%f",
    "%Y/%m/%d %I:%M:%S %p GMT+10",
    "%d/%m/%Y %I:%M%p ACST",
    "%m/%d/%y %I:%M\u202f%p",
    "%d/%m/%y %H:%M",
    "%d.%m.%Y, %H:%M",
    "%A, %B %d, %Y at %I:%M %p",
    "%a %d-%b-%y %H:%M",
    "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Standard Time)",
]


def places(cells, highest_first=False, continental=False):
    criterion = priority.Criterion("x", highest_first)
    return priority.places(criterion, cells, lambda text: Place("a.csv", cells.index(text) + 1), continental).tolist()


def ranks(values, highest_first=False):
    distinct = sorted(set(values) - {None}, reverse=highest_first)
    return [len(distinct) if value is None else distinct.index(value) for value in values]


def some_moments(rng):
    return [datetime(2027, 2, 27) + timedelta(minutes=30 * rng.randrange(200)) for _ in range(60)]


@pytest.mark.parametrize("form", FORMS)
def test_a_column_in_any_form_has_the_order_of_its_moments(form):
    moments = [*some_moments(random.Random(form)), None]
    cells = [each.strftime(form) if each else "" for each in moments]
    assert (places(cells), places(cells, True)) == (ranks(moments), ranks(moments, True))


@pytest.mark.parametrize("written", [datetime.isoformat, lambda each: f"{each:%d %b %Y %H:%M %z}"])
def test_offsets_are_taken_off(written):
    rng = random.Random(1)
    zones = [timezone(timedelta(minutes=each)) for each in (-210, 0, 60, 345)]
    moments = [each.replace(tzinfo=rng.choice(zones)) for each in some_moments(rng)]
    assert (
        places(list(map(written, moments))) == ranks(moments) != ranks([each.replace(tzinfo=None) for each in moments])
    )


@pytest.mark.parametrize(
    "cells",
    [
        ["12:05 AM", "9am", "9:30", "12:00 p.m.", "14:05:00", "11:59 PM"],
        ["2027-03-01", "2027-03-01 00:01", "2027-03-01T00:01:00.5", "2027-03-02"],
        ["2027-02-28 23:00+10:00", "2027-03-01", "2027-03-01 01:00+10:00"],
        ["2027-03-01 10:00:00.1234567", "2027-03-01 10:00:00.1234568"],
        ["3/4/2027 9:00", "3/4/2027 10:00"],
        ["1. März 2027", "2 juin 2027", "1 de julio de 2027", "mardi, 2 novembre 2027"],
        ["1/15/72", "1/15/99", "1/15/03"],
        ["2027-03-01 03:00-05:00", "2027-03-01 09:00-04:00", "2027-03-01 08:30-05:00"],
        ["2027-03-01 12:00+01:00", "2027-03-01 06:00-08:00"],
        ["03:00:00.5-05:00", "03:00:00.75-05:00"],
        ["2027-03-01T10:00-11:00", "2027-03-01T09:30-12:00"],
        ["2027/03/01 2:00:00 PM GMT+1", "2027/03/01 9:00:00 AM GMT-5", "1 Mar 2027 03:00 -1200"],
        ["1.2.10", "1.3.10", "Tues. 2 March 2010", "quarta-feira, 3 de março de 2010"],
        ["Set 2", "Set 10"],
        ["Junior 2 band 12", "Junior 10 band 11"],
        ["-1e3", "0.1", "0.10000000000000001", "9007199254740992", "9007199254740993"],
    ],
)
def test_these_are_in_order(cells):
    assert places(cells) == list(range(len(cells)))


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["2027-03-01 10:00 AEST", "2027-03-01 10:30 AEDT"], "different zones"),
        (["2027-03-01 10:00Z", "2027-03-01 10:30 CET"], "a.csv:2.*different zones"),
        (["2027-03-01 10:00+02:00", "2027-03-01 09:00"], "different zones"),
        (["3/3/2027", "1/2/2027"], "a.csv:2.*01 February or 02 January"),
        (["27/03/01", "27/03/02"], "27 March 2001 or 01 March 2027"),
        (["1/15/72", "1/15/55"], "cannot read the date 1/15/55"),
        (["28/02/27", "31/02/27"], "cannot read the date 31/02/27"),
        (["1 March", "2 February"], "cannot read"),
        (["March 2027", "April 2027"], "cannot read"),
        (["2 marraskuuta 2027"], "cannot read"),
        (["before 1 March 2027"], "cannot read"),
        (["2027-03-01 14:00 AM"], "cannot read"),
        (["2027-03-01 24:00"], "cannot read"),
        (["2027-03-01 10:00:60"], "cannot read"),
        (["2027-03-01 10:00+01:99"], "cannot read"),
        (["0000-03-01"], "cannot read"),
        (["9:00-12:00", "10:00-11:00"], "cannot read"),
        (["2027-03-01 09:00-12:00", "2027-03-01 10:00-11:00"], "cannot read"),
        (["2027-03-01T09:00-13:00"], "cannot read"),
        (["2027-03-01 09:00:00+15:00"], "cannot read"),
        (["2027-03-01", "10:00"], "kinds are mixed"),
        (["1\n2", "3"], "kinds are mixed"),
    ],
)
def test_what_would_take_a_guess_is_refused(cells, said):
    with pytest.raises(InputError, match=said):
        places(cells)


def test_plain_columns_take_the_quick_way_and_are_exact(monkeypatch):
    monkeypatch.setattr(priority, "_values", None)
    rng = random.Random(2)
    numbers = [
        rng.choice([str(rng.randint(-9, 9)), f"{rng.random():.2f}", repr(rng.random() / 9999)]) for _ in range(99)
    ]
    assert places([*numbers, "NA"], True) == ranks([*map(Decimal, numbers), None], True)
    moments = some_moments(rng)
    assert places([f"{each.isoformat()}Z" for each in moments]) == places(list(map(str, moments))) == ranks(moments)


def test_a_point_may_part_thousands_in_a_continental_file():
    assert places(["1.250", "2"]) == [0, 1]
    with pytest.raises(InputError, match="ambiguous"):
        places(["1.250", "2"], continental=True)


@pytest.mark.parametrize(
    ("given", "value"),
    [
        (np.float32(3.9), Fraction(39, 10)),
        (np.float16(2), 2),
        (np.int8(3), 3),
        (np.True_, 1),
        (np.str_("a  b"), "a b"),
        (date(2027, 3, 1), "2027-03-01"),
        (time(14, 5), "14:05:00"),
        (datetime(2027, 3, 1, 14, 5, tzinfo=UTC), "2027-03-01 14:05:00+00:00"),
        (pd.Timestamp("2027-03-01 14:05:00.000000001"), "2027-03-01 14:05:00.000000001"),
        (np.datetime64("2027-03-01T14"), "2027-03-01T14:00"),
        *((blank, None) for blank in (pd.NaT, pd.NA, np.datetime64("NaT"), np.float32("nan"))),
    ],
)
def test_values_from_python(given, value):
    found = as_value(given, "it")
    assert (found, type(found)) == (value, type(value))
    assert ":" not in str(value) or dates.read([found])


@pytest.mark.parametrize("given", [np.timedelta64(3, "ns"), timedelta(3), np.float32("inf"), 1j])
def test_other_values_are_refused(given):
    with pytest.raises(InputError, match="must be a number"):
        as_value(given, "it")
