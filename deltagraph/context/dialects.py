"""The databases for which SQL conditions are written, and which of them some data came from."""

from deltagraph.errors import InputError

DIALECTS = ("duckdb", "sqlite", "postgresql")
_DRIVERS = {
    "duckdb": "duckdb",
    "sqlite": "sqlite",
    "psycopg": "postgresql",
    "pg8000": "postgresql",
    "postgres": "postgresql",
}
"""A part of the name of a driver's module, or of a database, with its dialect."""


def checked_dialect(name: object) -> str:
    dialect = {"postgres": "postgresql"}.get(str(name).lower(), str(name).lower())
    if dialect not in DIALECTS:
        raise InputError(f"dialect is {name!r}. Choose one of: {', '.join(map(repr, DIALECTS))}.")
    return dialect


def dialect_of(source: object) -> str | None:
    """The dialect of a cursor, a relation or a result of SQLAlchemy. None if its driver does not tell."""
    module = type(source).__module__
    if module.startswith("sqlalchemy"):
        module = getattr(getattr(source, "dialect", None), "name", "")
    return next((dialect for driver, dialect in _DRIVERS.items() if driver in module), None)
