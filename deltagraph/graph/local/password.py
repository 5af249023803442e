"""The local server's password, and files that only the user may read."""

import hashlib
import secrets
from pathlib import Path

from deltagraph.files import drafting, remove_dead_drafts

USERNAME = "neo4j"
_HASH_ROUNDS = 1024
"""The rounds of hashing in Neo4j's own file of passwords."""


def write_private(path: Path, text: str) -> None:
    """Replace a file in one step, with one that only the user can read."""
    remove_dead_drafts(path.parent)
    with drafting(path, mode=0o600) as file:
        file.write(text.encode())


def set_initial_password(password_file: Path, data: Path) -> None:
    """Generate a password, and leave its hash where a server that starts for the first time on `data` looks for it.

    The hash's file is the one that ``neo4j-admin dbms set-initial-password`` writes. That command takes seconds.
    """
    password = secrets.token_hex(16)
    salt = secrets.token_bytes(32)
    digest = salt + password.encode()
    for _ in range(_HASH_ROUNDS):
        digest = hashlib.sha256(digest).digest()
    write_private(password_file, password + "\n")
    (data / "dbms").mkdir(exist_ok=True)
    write_private(data / "dbms" / "auth.ini", f"{USERNAME}:SHA-256,{digest.hex()},{salt.hex()},{_HASH_ROUNDS}:\n")
