"""Three students and two schools, as a market and as the tables that tests vary."""

from constraints import Market

HIS = {"Ada": ["Lake", "North"], "Ben": ["North", "Lake"], "Cy": ["Lake"]}
HERS = {"North": ["Ada", "Ben"], "Lake": ["Cy", "Ben", "Ada"]}
MEANT = Market(HIS, HERS, {"North": 2})
LISTLESS = Market(HIS, {"North": ["*"], "Lake": ["*"]}, {"North": 2})
STUDENTS = "student,choice 1,choice 2\nAda,Lake,North\nBen,North,Lake\nCy,Lake,\n"
SCHOOLS = "school,capacity,choice 1,choice 2,choice 3\nNorth,2,Ada,Ben\nLake,1,Cy,Ben,Ada\n"
SEATS = "school,capacity\nNorth,2\nLake,1\n"


def with_column(title, cells):
    return "".join(f'{row},"{cell}"\n' for row, cell in zip(STUDENTS.splitlines(), [title, *cells], strict=True))
