"""The largest input that the toolkit takes. Each limit is checked before the memory is allocated."""

from constraints.errors import InputError

PEOPLE = 5_000_000
"""People on one side."""

ENTRIES = 1_000_000_000
"""Entries in all the lists of one side."""

CAPACITY = 1_000_000_000

FILE_BYTES = 4_000_000_000
"""One file, or one workbook once unpacked."""

SHEET_CELLS = 100_000_000
"""The rectangle that a worksheet's cells span, which its reader holds whole."""

SPARSE_SPAN = 2_000_000
"""The rectangle that an xlsx sheet may span however few of its cells are filled."""

SPARSENESS = 200
"""Cells in a larger rectangle, for each one that is filled."""

REPEATED_CELLS = 2_000_000
"""Filled cells that an ods sheet gives as repeats of another."""

WRITTEN_ROWS = 2**20
"""Rows in a worksheet that is written. This and the next two are Excel's own."""

WRITTEN_COLUMNS = 2**14
"""Columns in a worksheet that is written."""

WRITTEN_CHARACTERS = 2**15 - 1
"""Characters in one cell of a worksheet that is written."""

YAML_NESTING = 8
"""Levels of lists and mappings in YAML."""

YAML_COPIES = 50_000_000
"""List entries that the aliases of one YAML file stand for."""

PREFLIB_ENTRIES = 100_000_000
"""List entries in a PrefLib file, once each voter has a list."""

LONGEST_ENTRY = 32
"""Characters in a YAML text that counts as one entry. A longer one may be a whole list."""

CHARACTER_WEIGHT = 5
"""Entries that each character of such a longer text, or of a PrefLib tie, counts as: it takes that much memory."""

NESTING = 100
"""Levels in one expression. Every consumer of the tree recurses, and this keeps them off the stack's end."""

INTEGER = 10**15
"""The size of a constant, and of any value that a side of a comparison can reach. 64 bits hold it with ease."""

EXPANSION = 10_000_000
"""Nodes in a spec's constraints once their quantifiers are written out."""

FILTERED = 50_000_000
"""People whom one constraint's filters are asked about, in all."""


def require(amount: int, limit: int, what: str) -> None:
    """Refuse `amount` of `what` if it is past `limit`."""
    if amount > limit:
        shown = f"{amount:,}" if amount < 10**30 else "more than 10^30"
        raise InputError(f"too many {what}: {shown}, and the limit is {limit:,}")
