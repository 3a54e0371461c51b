import pytest

from constraints import load_tables
from tests.small_school import SCHOOLS, STUDENTS


@pytest.fixture
def read(write):
    def read(men=STUDENTS, women=SCHOOLS, ending="csv", file=None, **options):
        return load_tables(write(file or f"a.{ending}", men), women and write("b.csv", women), **options)

    return read
