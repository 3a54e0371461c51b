"""The manual's table of trusted files is true."""

import re

from tests.processes import SPECS

ROOT = SPECS.parent
ROW = re.compile(r"^\|[^|]*\| \[[^]]+\]\(\.\./(\S+\.py)\) \| (\d+) \|", re.MULTILINE)
NOT_TRUSTED = {"__init__.py", "choosing.py", "issuing.py", "prices.py"}


def test_the_table_has_every_file_of_the_judges_with_its_lines():
    told = {file: int(lines) for file, lines in ROW.findall((ROOT / "docs/verification.md").read_text("utf-8"))}
    own = [file for folder in ("solvers/encodings", "verify/certificate") for file in (ROOT / folder).rglob("*.py")]
    files = {*told, *(file.relative_to(ROOT).as_posix() for file in own if file.name not in NOT_TRUSTED)}
    assert told == {file: len((ROOT / file).read_text("utf-8").splitlines()) for file in files}
