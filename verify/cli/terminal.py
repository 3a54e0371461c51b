"""Plain text for people and JSON for programs, on standard output; progress on standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from itertools import compress, islice, repeat
from typing import Any, cast

import numpy as np

from constraints.errors import clipped, display_width
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from solvers.api import IF_ANY
from verify.cli.streams import LONGEST_NAME, abbreviated, begun, escaped, raw

_WIDEST = 160
_MOST_ROWS = 20
_BLOCK_ROWS = 2000


def emit(as_json: bool, data: object, lines: Iterable[str]) -> None:
    """`lines` is best a generator, so that it costs nothing when JSON is wanted."""
    if as_json:
        print(to_json(data))
    else:
        sys.stdout.writelines(f"{line if isinstance(line, _Laid) else abbreviated(line)}\n" for line in lines)


def to_json(data: object) -> str:
    return json.dumps(data, default=as_dict)


def as_dict(result: Any) -> dict[str, Any]:
    given = ((field, getattr(result, field.name)) for field in fields(result))
    return {field.name: value for field, value in given if value is not None or field.metadata != IF_ANY}


def reading(spec: Spec | None, also: Sequence[str] = ()) -> dict[str, Any]:
    """What the JSON of a command has if it read tables."""
    read_as = spec and spec.read_as
    return {"read_as": read_as, "assumed": [*(read_as.assumed if read_as else ()), *also]} if read_as or also else {}


def write_data(text: str) -> None:
    """A file's content, which is UTF-8 whatever the terminal is."""
    begun.set()
    sys.stdout.flush()
    sys.stdout.buffer.write((escaped(text) if sys.stdout.isatty() else text).encode())


@dataclass(frozen=True)
class Column:
    """With `codes`, each row has the cell of that number, so a cell that many rows share is laid out once."""

    cells: Sequence[object]
    codes: Ints | None = None

    def __len__(self) -> int:
        return len(self.cells if self.codes is None else self.codes)

    def top(self, rows: int) -> "Column":
        """The first rows, with no cell that they do not use."""
        if self.codes is None:
            return Column(self.cells[:rows])
        is_used = np.bincount(self.codes[:rows], minlength=len(self.cells)) > 0
        return Column(list(compress(self.cells, is_used.tolist())), (is_used.cumsum() - 1)[self.codes[:rows]])


class _Laid(str):
    """Lines of a table, whose names are short already."""


def table(rows: Sequence[Sequence[object]], indent: str = "") -> Iterator[str]:
    """Columns that hold a number are set to the right. A very long cell loses its middle."""
    return _lines([_padded(cells) for cells in zip(*rows, strict=True)], indent)


def long_table(titles: Sequence[str], columns: Sequence[Column], indent: str = "") -> Iterator[str]:
    """Many lines at a time. A terminal gets only the start. A pipe or a file gets all."""
    rows = len(columns[0])
    shown = _MOST_ROWS if rows > _MOST_ROWS + 10 and sys.stdout.isatty() else rows
    padded = []
    for title, column in zip(titles, columns, strict=True):
        top = column.top(shown)
        texts = _padded([title, *top.cells])
        padded.append(texts if top.codes is None else np.array(texts, object)[np.append(0, top.codes + 1)].tolist())
    lines = _lines(padded, indent)
    while block := list(islice(lines, _BLOCK_ROWS)):
        yield _Laid("\n".join(block))
    if shown < rows:
        yield f"{indent}… and {rows - shown:,} more rows. A pipe or a file gets them all."


def _padded(cells: Sequence[object]) -> list[str]:
    kinds = set(map(type, cells))
    texts = cast(Sequence[str], cells) if kinds == {str} else list(map(str, cells))
    if (width := max(map(len, texts))) > LONGEST_NAME:
        texts = [clipped(abbreviated(text), _WIDEST) for text in texts]
        width = max(map(len, texts))
    lengths: Iterable[int] = repeat(width)
    if not all(map(str.isascii, texts)):
        width = max(widths := list(map(display_width, texts)))
        lengths = [len(text) + width - own for text, own in zip(texts, widths, strict=True)]
    return list(map(str.rjust if int in kinds else str.ljust, texts, lengths))


def _lines(columns: Sequence[Sequence[str]], indent: str) -> Iterator[str]:
    lines = map("  ".join, zip(*columns, strict=True))
    return map(str.rstrip, map(indent.__add__, lines) if indent else lines)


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
