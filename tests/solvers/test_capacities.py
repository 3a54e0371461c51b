"""Hospitals: against two other libraries, in the cases that trip libraries, and at the size of a national scheme."""

import subprocess
import sys

import pytest
from algmatch import HospitalResidentsProblem
from matching.games import HospitalResident

from constraints import Market
from solvers import solve
from verify import check, generate


def by_matching(market, greatest):
    seats = dict(zip(market.women, market.women.capacities.tolist(), strict=True))
    lists = ({name: list(row) for name, row in side.items()} for side in market.sides)
    found = HospitalResident.create_from_dictionaries(*lists, seats).solve("hospital" if greatest else "resident")
    return dict.fromkeys(market.men) | {r.name: h.name for h, residents in found.items() for r in residents}


def by_algmatch(market, greatest):
    def numbers(row):
        return [int(name[1:]) for name in row]

    problem = {
        "residents": {int(name[1:]): numbers(row) for name, row in market.men.items()},
        "hospitals": {
            int(name[1:]): {"capacity": market.capacities[name], "preferences": numbers(row)}
            for name, row in market.women.items()
        },
    }
    side = "hospitals" if greatest else "residents"
    found = HospitalResidentsProblem(dictionary=problem, optimised_side=side).get_stable_matching()
    return {f"m{r[1:]}": f"w{h[1:]}" if h else None for r, h in found["resident_sided"].items()}


@pytest.mark.parametrize("peer", [by_matching, by_algmatch])
def test_other_libraries_agree(peer):
    differ = 0
    for seed in range(40):
        market = generate("uniform", (24, 8), length=6, capacity=3, seed=seed).market
        least, greatest = (solve(market, greatest=top).matching for top in (False, True))
        assert (least, greatest) == (peer(market, False), peer(market, True))
        differ += least != greatest
    assert differ >= 10


@pytest.mark.parametrize("greatest", [False, True])
def test_no_seats_too_few_seats_one_sided_and_empty_lists(greatest):
    residents = {"a": ["closed", "big"], "b": ["big"], "c": ["big", "silent"], "d": []}
    hospitals = {"closed": ["a"], "big": ["d", "c", "a", "b"], "silent": []}
    checked = check(Market(residents, hospitals, {"closed": 0, "big": 2}), greatest=greatest)
    assert checked.matching == {"a": "big", "b": None, "c": "big", "d": None}
    assert set(checked.checks.values()) == {"confirmed"}


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory from /proc")
def test_a_national_scheme_fits_in_a_gigabyte():
    script = """
from solvers import solve
from verify import certify, generate, verify_certificate
spec = generate("uniform", "100000x5000", length=12, capacity=19)
assert sum(map(bool, solve(spec, greatest=True).matching.values())) == 95000
assert verify_certificate(spec, certify(spec)).status == "least"
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    kilobytes = int(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout)
    assert kilobytes < 1_000_000
