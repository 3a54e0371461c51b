"""`algmatch` on markets with ties."""

from algmatch import HospitalResidentsProblemWithTies


def as_numbers(market):
    def numbers(row):
        return [int(e[1:]) if isinstance(e, str) else [int(name[1:]) for name in e] for e in row]

    seats = market.capacities
    return {
        "residents": {int(m[1:]): numbers(row) for m, row in market.men.items()},
        "hospitals": {
            int(w[1:]): {"capacity": seats.get(w, 1), "preferences": numbers(row)} for w, row in market.women.items()
        },
    }


def by_algmatch(numbers, notion):
    found = HospitalResidentsProblemWithTies(dictionary=numbers, stability_type=notion).get_stable_matching()
    return found and {f"m{r[1:]}": f"w{h[1:]}" if h else None for r, h in found["resident_sided"].items()}
