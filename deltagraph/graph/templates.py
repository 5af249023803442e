"""The files of cypher/: inside the package once it is installed, and beside it in a checkout."""

from functools import cache
from pathlib import Path

from deltagraph.errors import unknown_name

_PACKAGE = Path(__file__).parent.parent
FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.cypher"))


@cache
def template(name: str) -> str:
    """The text of a template, with its opening comment."""
    if name not in names():
        raise unknown_name("template", name, names())
    return (FOLDER / f"{name}.cypher").read_text(encoding="utf-8")
