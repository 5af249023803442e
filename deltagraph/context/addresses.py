"""Recognises the address of a database, which is neither a file of data nor a store."""

import re

from deltagraph.errors import InputError

_SCHEME = re.compile(r"(?:jdbc:)?([a-z0-9]+)(?:\+\w+)?://", re.IGNORECASE)
_FILES = {"sqlite", "sqlite3", "duckdb"}
_GRAPHS = {"bolt", "neo4j"}
_SERVERS = {"postgres", "postgresql", "mysql", "mariadb", "mssql", "sqlserver", "oracle", "db2", "cockroachdb"}
_SERVERS |= {"snowflake", "bigquery", "redshift", "clickhouse", "trino", "presto", "databricks", "mongodb"}


def refuse_database_address(location: str) -> None:
    """Raise an error if `location` is the address of a database. It is not repeated, since it may hold a password."""
    found = _SCHEME.match(location)
    scheme = found[1].lower() if found else ""
    if scheme in _FILES:
        remedy = "Give the path of the file itself, and the query with --sql, or sql= in Python."
    elif scheme in _GRAPHS:
        remedy = "Give it as --neo4j, or to dg.connect. To mine the graph, use build with --query or --nodes."
    elif scheme in _SERVERS:
        remedy = (
            "deltagraph has no driver for it. In Python, execute the query with the database's driver and pass the "
            "cursor, as in dg.findings(cursor). Or export the result as Parquet or CSV."
        )
    else:
        return
    raise InputError(f"{scheme}://... is the address of a database, not of a file or a store. {remedy}")
