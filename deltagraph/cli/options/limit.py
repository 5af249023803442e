"""``--limit``, which takes a number or ``all``."""

from deltagraph.errors import DeltaGraphError


def parse_limit(text: str) -> int | None:
    """The number in `text`, or None for "all"."""
    if text.lower() == "all":
        return None
    if not (text.isascii() and text.isdigit()):
        raise DeltaGraphError(f"--limit takes a whole number, or 'all', not {text!r}.")
    return int(text)
