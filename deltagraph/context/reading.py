"""The state of one call of `read`: the user's options, what was found, and the notes for the user."""

import shlex
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from deltagraph.context.names import near_twins, shown, shown_apart, some
from deltagraph.context.options import ReadOptions
from deltagraph.errors import DeltaGraphError, InputError, unknown_name
from deltagraph.progress import Progress, log, silent

# A longer run of digits is not converted, since `int` refuses very long ones.
_LONGEST_POSITION = 9
# So many names are listed beside a pattern that matches none.
_MOST_LISTED = 12


@dataclass
class Reading:
    """Every reader takes one of these.

    `source` names the file in messages, and `suffix` is its suffix. `command_line` says whether messages spell options
    as flags. `found` collects facts such as the encoding, and `notes` collects the guesses that could be wrong.
    `progress` is told how far the reading of a large file has come. If a table was scaled, `values` holds its cells
    as a `TableValues`, whose package imports this module. `kept_scales` has, by column, the scales whose bins a refresh
    keeps. `dialect` is that of the database that the data came from. `filters` has, by its text, the `RowTest`
    of each condition of the option `where` that has been applied, or None if `per` has replaced its rows.
    """

    options: ReadOptions
    source: str = ""
    command_line: bool = False
    suffix: str = ""
    found: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    progress: Progress = silent
    values: Any = None
    kept_scales: dict[str, Any] = field(default_factory=dict)
    dialect: str | None = None
    filters: dict[str, Any] = field(default_factory=dict)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def log_notes(self) -> None:
        """Log each note as a warning. The command line prints the notes itself instead."""
        for note in self.notes:
            log.warning(f"{self.source}: {note}" if self.source else note)

    def note_twins(self, names: Iterable[str], where: str = "") -> None:
        """Add a note if two of `names` differ only in letter case or in a final full stop."""
        if twins := near_twins(names):
            self.note(
                f"{' and '.join(shown_apart(twins))} are kept apart{where}. If they mean the same, spell them alike."
            )

    @property
    def line_word(self) -> str:
        """What a message calls a place in the data: a line of a text file, or else a row."""
        return "line" if "encoding" in self.found else "row"

    def error(self, text: str, line: int | None = None) -> InputError:
        """An error that starts with the file, and with the line or row if there is one."""
        places = [self.source] if self.source else []
        if line:
            places.append(f"{self.line_word} {line}")
        return InputError(f"{', '.join(places)}: {text}" if places else text)

    def flag(self, option: str, value: object = True) -> str:
        """An option as this user would write it: ``--shape long`` or ``shape='long'``."""
        if not self.command_line:
            return f"{option}={value!r}"
        name = option.replace("_", "-")
        if isinstance(value, bool):
            return f"--{name}" if value else f"--no-{name}"
        if isinstance(value, list):
            return " ".join(self.flag(option, entry) for entry in value)
        if isinstance(value, dict):
            value = "=".join(*value.items())
        return f"--{name} {shlex.quote(str(value))}"

    def refuse(self, options: Sequence[str], what: str) -> None:
        """Raise an error if the user gave one of `options`, which would have no effect on `what`."""
        if given := self.options.given(options):
            name = "--" + given[0].replace("_", "-") if self.command_line else given[0]
            raise self.error(f"The option {name} does not apply to {what}. Leave it out.")

    def needs(self, column: str) -> bool:
        """Whether a column of this name may be needed. With a stored scaling, only those that it names are."""
        scaling = self.options.scaling
        if scaling is None or not column:
            return True
        names = [scale.column for scale in scaling.scales if scale.kind != "ignore"]
        names += [scaling.objects or "", self.options.count or ""]
        # A repeated name has got a number by the time that it is scaled, as in "age (2)".
        return any(name.casefold().startswith(column.casefold()) for name in names)

    def stored_scale(self, column: str) -> Any:
        """The `Scale` that a stored scaling has for a column of this name, or None."""
        scales = self.options.scaling.scales if self.options.scaling else ()
        # Letter case may differ, but the exact name is preferred.
        alike = [scale for scale in scales if scale.column.casefold() == column.casefold()]
        return max(alike, key=lambda scale: scale.column == column, default=None)

    def selected(self, names: Sequence[str], kind: str) -> list[int]:
        """The positions of the `names` that remain after the options `columns` and `ignore`."""
        wanted = {place for entry in self.options.columns for place in positions(entry, names, kind)}
        # A pattern spares a column that was given a scale by its name.
        spared = [name for name in self.options.scale if name not in self.options.ignore]
        ignored = {place for entry in self.options.ignore for place in positions(entry, names, kind, spared)}
        return sorted((wanted or set(range(len(names)))) - ignored)

    def asks_for_cuts(self, column: str) -> bool:
        """Whether the user has given this column, by its name, a scale that cuts numbers into ranges."""
        spec = next((spec for name, spec in self.options.scale.items() if name.casefold() == column.casefold()), "")
        kind = spec.get("kind", "") if isinstance(spec, Mapping) else spec
        return str(kind).strip().lower().startswith(("bins", "ordinal", "interordinal"))


def positions(entry: str, names: Sequence[str], kind: str = "column", spared: Container[str] = ()) -> list[int]:
    """The positions that an entry of an option means: a name, or else a list with commas, or a pattern with * and ?.

    A pattern does not match the names that are `spared`.
    """
    try:
        return [position(entry, names, kind)]
    except DeltaGraphError:
        parts = [part.strip() for part in entry.split(",") if part.strip()]
        if parts and "," in entry:
            return [place for part in parts for place in positions(part, names, kind, spared)]
        if "*" not in entry and "?" not in entry:
            raise
    pattern = entry.casefold().replace("[", "[[]")
    matching = [place for place, name in enumerate(names) if fnmatchcase(name.casefold(), pattern)]
    if not matching:
        raise InputError(f"No {kind} matches {shown(entry)}. The {kind}s are {some(names, _MOST_LISTED)}.")
    return [place for place in matching if names[place] not in spared]


def position(name: str, names: Sequence[str], kind: str = "column") -> int:
    """The position of `name` in `names`. Letter case may differ, and all but attributes can be given by number."""
    if name in names:
        return names.index(name)
    alike = [i for i, candidate in enumerate(names) if candidate.casefold() == name.strip().casefold()]
    if len(alike) == 1:
        return alike[0]
    is_number = name.isdecimal() and len(name) <= _LONGEST_POSITION
    if kind != "attribute" and is_number and 1 <= int(name) <= len(names):
        return int(name) - 1
    raise unknown_name(kind, name, names)
