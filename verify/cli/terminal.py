"""Plain text for people and JSON for programs, on standard output; progress on standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from constraints.errors import clipped, display_width
from constraints.spec import Spec
from verify.cli.streams import abbreviated, begun, escaped, raw

_WIDEST = 160
_MOST_ROWS = 20


def emit(as_json: bool, data: object, lines: Iterable[str]) -> None:
    """`lines` is best a generator, so that it costs nothing when JSON is wanted."""
    if as_json:
        print(to_json(data))
    else:
        sys.stdout.writelines(f"{abbreviated(line)}\n" for line in lines)


def to_json(data: object) -> str:
    return json.dumps(data, default=as_dict)


def as_dict(result: Any) -> dict[str, Any]:
    return {field.name: getattr(result, field.name) for field in fields(result)}


def reading(spec: Spec | None, also: Sequence[str] = ()) -> dict[str, Any]:
    """What the JSON of a command has if it read tables."""
    read_as = spec and spec.read_as
    return {"read_as": read_as, "assumed": [*(read_as.assumed if read_as else ()), *also]} if read_as or also else {}


def write_data(text: str) -> None:
    """A file's content, which is UTF-8 whatever the terminal is."""
    begun.set()
    sys.stdout.flush()
    sys.stdout.buffer.write((escaped(text) if sys.stdout.isatty() else text).encode())


def table(rows: Sequence[Sequence[object]], indent: str = "") -> Iterator[str]:
    """Columns that hold a number are set to the right. A very long cell loses its middle."""
    rows = [[clipped(abbreviated(cell), _WIDEST) if isinstance(cell, str) else cell for cell in row] for row in rows]
    widths = [max(display_width(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    right = [any(type(cell) is int for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = (" " * (width - display_width(str(cell))) for cell, width in zip(row, widths, strict=True))
        cells = (f"{gap}{cell}" if r else f"{cell}{gap}" for cell, gap, r in zip(row, gaps, right, strict=True))
        yield (indent + "  ".join(cells)).rstrip()


def long_table(titles: Sequence[object], rows: Sequence[Sequence[object]], indent: str = "") -> Iterator[str]:
    """A terminal gets only the start. A pipe or a file gets all."""
    shown = _MOST_ROWS if len(rows) > _MOST_ROWS + 10 and sys.stdout.isatty() else len(rows)
    yield from table([titles, *rows[:shown]], indent)
    if shown < len(rows):
        yield f"{indent}… and {len(rows) - shown:,} more rows. A pipe or a file gets them all."


def indented(text: str, indent: str = "    ") -> list[str]:
    return [f"{indent}{line}".rstrip() for line in text.splitlines()]


def cited(text: str, line: int | None) -> str:
    return f"line {line}: {text}" if line else text


@contextmanager
def progress(what: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. Elsewhere, a line for each tenth."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(
            *columns,
            console=Console(file=raw(sys.stderr)),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            auto_refresh=False,
        ) as bar:
            task = bar.add_task(what, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
        return

    def tell(done: int, total: int) -> None:
        if done > 0 and 10 * done // total > 10 * (done - 1) // total:
            print(f"{done}/{total} {what}", file=sys.stderr, flush=True)

    yield tell
