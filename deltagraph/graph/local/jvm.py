"""Finds a Java that Neo4j runs on, and what it needs to start quickly and to read accented paths."""

import codecs
import hashlib
import locale
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from deltagraph.errors import GraphError
from deltagraph.files import drafting, remove_dead_drafts
from deltagraph.graph.local.runtime import run

RECORDING = "-XX:ArchiveClassesAtExit="
_JDK_FOLDERS = (
    ("/usr/lib/jvm", "*/bin"),
    ("/Library/Java/JavaVirtualMachines", "*/Contents/Home/bin"),
    # Homebrew keeps its Java off the PATH.
    ("/opt/homebrew/opt", "openjdk*/bin"),
    ("/usr/local/opt", "openjdk*/bin"),
)


class Java(NamedTuple):
    path: str
    description: str
    """What ``java -version`` prints."""

    def archive_flags(self, cache: Path, scratch: Path | None = None) -> list[str]:
        """The flags that use the archive of classes in `cache`, or else record one in `scratch` when Java ends.

        Mapping that archive is much quicker than loading Neo4j's classes from its jars. Java ignores one that is
        damaged or does not suit it.
        """
        name = f"classes-{hashlib.sha256(repr(self).encode()).hexdigest()[:12]}.jsa"
        quiet = ["-Xlog:cds=off", "-Xlog:cds+dynamic=off"]
        if (cache / name).exists():
            return [f"-XX:SharedArchiveFile={cache / name}", "-XX:+VerifySharedSpaces", *quiet]
        # A recording builds on Java's archive of its own classes. "sharing" says that there is one.
        return [f"{RECORDING}{scratch / name}", *quiet] if scratch and "sharing" in self.description else []


def keep_archives(scratch: Path, cache: Path) -> None:
    """Move what Java has recorded in `scratch` into `cache`. If that fails, starts merely stay slower."""
    for recorded in scratch.glob("classes-*.jsa"):
        remove_dead_drafts(cache)
        with suppress(OSError), recorded.open("rb") as source, drafting(cache / recorded.name, durable=False) as kept:
            shutil.copyfileobj(source, kept)
        with suppress(OSError):
            recorded.unlink()


def find_java(versions: range) -> Java | None:
    """The first installed Java that has one of the major `versions`."""
    for path in _installed_javas():
        with suppress(OSError, GraphError):
            description = run([path, "-version"], "run Java")
            found = re.search(r'version "(\d+)', description)
            if found and int(found[1]) in versions:
                return Java(path, description)
    return None


def java_environment() -> dict[str, str]:
    """This process's environment, with a locale in which Java reads paths as Python does.

    Under ``LC_ALL=C``, or a locale that is not installed, Python uses UTF-8 but Java would fall back to ASCII.
    """
    if sys.platform in ("win32", "darwin") or sys.getfilesystemencoding() != "utf-8":
        return dict(os.environ)
    is_utf8 = codecs.lookup(locale.getencoding()).name == "utf-8"
    return {**os.environ, "LC_ALL": locale.setlocale(locale.LC_CTYPE) if is_utf8 else "C.UTF-8"}


def _installed_javas() -> Iterator[str]:
    """The java in JAVA_HOME, the one on the PATH, then those in the usual folders."""
    home = [os.path.join(os.environ["JAVA_HOME"], "bin")] if os.environ.get("JAVA_HOME") else []
    usual = [str(folder) for root, pattern in _JDK_FOLDERS for folder in sorted(Path(root).glob(pattern))]
    return filter(None, (shutil.which("java", path=path) for path in [*home, None, *usual]))
