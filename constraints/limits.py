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
