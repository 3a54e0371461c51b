"""Lets `llp audit` test the library `matching`. It passes the market on as it comes, and mends nothing."""

import json
import sys

from matching.games import HospitalResident, StableMarriage


def marriage(men, women):
    game = StableMarriage.create_from_dictionaries(men, women)
    return {man.name: woman and woman.name for man, woman in game.solve().items()}


def hospitals(men, women, capacities=None, clean=False):
    capacities = capacities or dict.fromkeys(women, 1)
    game = HospitalResident.create_from_dictionaries(men, women, capacities, clean=clean)
    return {resident.name: hospital.name for hospital, residents in game.solve().items() for resident in residents}


def hospitals_cleaned(men, women, capacities=None):
    return hospitals(men, women, capacities, clean=True)


if __name__ == "__main__":
    print(json.dumps({"matching": marriage(**json.load(sys.stdin))}))
