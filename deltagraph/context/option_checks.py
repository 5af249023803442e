"""Checks the options that the user gave, as keyword arguments, as flags or in a TOML file."""

import os
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from deltagraph.context.files.decoding import decode
from deltagraph.context.options import CHOICES, FORMAT_OF_SUFFIX, ReadOptions, bin_count, one_or_many
from deltagraph.context.reading import Reading
from deltagraph.errors import InputError, unknown_name
from deltagraph.thresholds import whole_number

_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def checked_options(config: str | os.PathLike[str] | None = None, **given: Any) -> ReadOptions:
    """The options `given`, together with those in the TOML file `config`. A given option wins, unless it is None."""
    stored = _load(config) if config is not None else {}
    stored = _all_checked(stored)
    given = _all_checked(given)
    options = stored | given
    options["scale"] = stored.get("scale", {}) | given.get("scale", {})
    if "item" in options:
        options["item"], *further = options["item"]
        options["further_items"] = tuple(further)
    if "header_rows" in options:
        has_header = options["header_rows"] > 0
        if options.get("header", has_header) != has_header:
            raise InputError("header and header_rows contradict each other. Leave out one of them.")
        options["header"] = has_header
    return ReadOptions(**options)


def _all_checked(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _checked(name, value) for name, value in options.items() if value is not None}


def _load(config: str | os.PathLike[str]) -> dict[str, Any]:
    import tomllib

    try:
        text = decode(Path(config).read_bytes(), Reading(ReadOptions(), str(config)))
        # Text that was copied from a web page has no-break spaces. In the data, they count as spaces too.
        settings = tomllib.loads(text.replace("\xa0", " "))
    except OSError as error:
        raise InputError(f"{config}: {error.strerror}.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{config} is not valid TOML: {error}.") from error
    return {name.replace("-", "_"): value for name, value in settings.items()}


def _checked(name: str, value: Any) -> Any:
    known = [option.name for option in fields(ReadOptions) if option.name != "further_items"]
    if name not in known:
        raise unknown_name("option", name, [*known, "config"])
    if name in CHOICES:
        choice = str(value).lower()
        if name == "format":
            choice = FORMAT_OF_SUFFIX.get(choice.lstrip("."), choice)
        if choice not in CHOICES[name]:
            raise InputError(f"{name} is {value!r}. Choose one of: {', '.join(map(repr, CHOICES[name]))}.")
        return choice
    match name:
        case "header" | "drop_class" | "keep_missing" | "tolerant":
            if not isinstance(value, bool):
                raise InputError(f"{name} is {value!r}. It must be true or false.")
        case "header_rows" | "skip_rows" | "max_mib":
            return whole_number(value, name)
        case "bins":
            return bin_count(value)
        case "item":
            if not one_or_many(value):
                raise InputError("item is an empty list. Name the column that holds the items.")
            return tuple(dict.fromkeys(map(str, one_or_many(value))))
        case "key" | "columns" | "ignore" | "missing":
            return tuple(map(str, one_or_many(value)))
        case "separator":
            value = _SEPARATOR_WORDS.get(str(value), str(value))
            has_right_length = len(value) == 1 or value == "::"
            if not has_right_length or value in '"\r\n\0':
                raise InputError(f"separator is {value!r}. Give one character, ::, or the word tab or space.")
        case "scale":
            if not isinstance(value, Mapping):
                raise InputError(f'scale is {value!r}. Give a scale for each column, such as {{"age": "bins:3"}}.')
            return {str(column): scale for column, scale in value.items()}
        case "scaling":
            from deltagraph.context.tables.scaling import Scaling

            if not isinstance(value, Scaling):
                raise InputError("scaling must be the `scaling` of a context, such as lattice.context.scaling.")
        case "objects" if isinstance(value, bool):
            return None if value else False
        case _:
            return str(value)
    return value
