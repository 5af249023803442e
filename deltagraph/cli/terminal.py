"""Results go to stdout; notices and progress go to stderr. Users' text is never read as markup or control codes."""

import logging
import os
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from deltagraph.display import printable
from deltagraph.progress import Progress

_SECONDS_TO_FIRST_LOG_LINE = 2
_SECONDS_BETWEEN_LOG_LINES = 5


def say(text: str = "") -> None:
    """Print a line of the result."""
    print(printable(text))


def notice(text: str) -> None:
    """Print a line that is not part of the result. On a terminal it is wrapped between words."""
    lines = printable(text).split("\n")
    if sys.stderr.isatty():
        from deltagraph.cli.layout import wrapped_prose

        room = shutil.get_terminal_size().columns
        lines = [part for line in lines for part in wrapped_prose(line, room, indent="", first="")]
    print(*lines, sep="\n", file=sys.stderr)


class NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage())


def width() -> int | None:
    """The number of columns of the terminal that shows the result, or None if the result goes to a pipe or a file."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def paragraph(text: str, indent: str = "", first: str | None = None) -> None:
    """Print prose as part of the result. It is wrapped at the terminal's width, and not at all in a pipe or a file.

    Args:
        text: The prose. A line break in it begins a new line.
        indent: What each line begins with.
        first: What the first line begins with instead, such as ``" 1. "``.

    >>> paragraph("A finding.", indent="   ", first="1. ")
    1. A finding.
    """
    from deltagraph.cli.layout import wrapped_prose

    for number, line in enumerate(printable(text).split("\n")):
        start = indent if number or first is None else printable(first)
        print(*wrapped_prose(line, width() or sys.maxsize, indent, start), sep="\n")


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table as the result. Numbers go right, lists are joined, and None is shown as "-".

    It fits the terminal without cutting a number or dropping a column. In a pipe or a file, a row stays on one line.
    """
    from deltagraph.cli.layout import table_blocks

    # The older consoles of Windows would print the codes for bold.
    bold = sys.stdout.isatty() and os.environ.get("TERM", "dumb") != "dumb"
    for number, block in enumerate(table_blocks(headers, list(rows), width())):
        if number:
            print()
        head = [f"\x1b[1m{line}\x1b[0m" for line in block.head] if bold else block.head
        print("\n".join([*head, *block.body]))


@contextmanager
def progress() -> Iterator[Progress]:
    """A `Progress` that shows a live line on a terminal, and elsewhere a line every few seconds."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        spinner = Spinner("dots")
        with Live(spinner, console=Console(file=sys.stderr), transient=True, redirect_stdout=False):
            yield lambda status: spinner.update(text=Text(printable(status)))
        return
    due = time.monotonic() + _SECONDS_TO_FIRST_LOG_LINE

    def show(status: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_LOG_LINES
            notice(status)

    yield show
