"""A command's help: its options in three groups, and an example."""

from typing import Any

from typer.core import TyperCommand

_GROUPS = {
    "Input": "file extra names family program function men women students schools residents hospitals men_layout "
    "projects supervisors supervisors_layout reserves reserves_layout reserve limit places given unranked_last "
    "women_layout capacities capacities_layout priority strict format encoding ties spec result size length capacity "
    "dispersion constraints forms satisfiable tie_density unequal incomplete people roommates",
    "Output": "output html as_json trace listing picture to chain bom help",
}
_OTHERWISE = "Search"
_EXCEPTIONS = {
    ("solve", "certificate"): "Output",
    ("verify", "certificate"): "Input",
    ("audit", "start"): "Input",
    ("lemmas", "size"): "Search",
}

EXAMPLES = {
    "read": "llp read --students specs/school/students.csv --schools specs/school/schools.csv -o scheme.llp",
    "solve": "llp solve specs/market.llp -c 'regret(Peter) <= regret(Paul)' --trace",
    "check": "llp check specs/school/lottery.llp -o places.csv --html report.html",
    "compile": "llp compile specs/school/siblings.llp",
    "linearity": "llp linearity -c 'regret(m1) != regret(m2)'",
    "verify": "llp verify specs/school/lottery.llp --result places.csv",
    "explain": "llp explain specs/school/lottery.llp Ada North",
    "audit": "llp audit --function specs/audit/matching_adapter.py:marriage --examples 20",
    "lattice": "llp lattice specs/market.llp --check --draw lattice.svg",
    "lemmas": "llp lemmas any-start-works",
    "generate": "llp generate mallows --size 200x10 --capacity 20 --length 5 -o scheme.llp",
    "experiment": "llp experiment specs/experiments/rounds.toml -o rounds",
    "export": "llp export specs/school/lottery.llp --to json",
}


class Grouped(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        records: dict[str, list[tuple[str, str]]] = {"Input": [], _OTHERWISE: [], "Output": []}
        for parameter in self.get_params(ctx):
            usual = next((group for group, names in _GROUPS.items() if parameter.name in names.split()), _OTHERWISE)
            if record := parameter.get_help_record(ctx):
                records[_EXCEPTIONS.get((self.name or "", parameter.name or ""), usual)].append(record)
        for group, own in records.items():
            if own:
                with formatter.section(group):
                    formatter.write_dl(own)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Example"):
            formatter.write(f"  {EXAMPLES[self.name or '']}\n")
