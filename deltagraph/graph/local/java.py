"""Neo4j from its Maven jars. They are GPL-3.0: they are fetched into the user's cache and run as their own process."""

import os
import shutil
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import platformdirs
import psutil

from deltagraph.errors import GraphError
from deltagraph.files import drafting
from deltagraph.graph.local import maven, windows
from deltagraph.graph.local.jvm import RECORDING, Java, find_java, java_environment, keep_archives
from deltagraph.graph.local.runtime import SECONDS_TO_STOP, Runtime, run, wait_until
from deltagraph.graph.local.settings import ADMIN_CLASS, JVM_FLAGS, heap_flags
from deltagraph.progress import Progress, log

_STOPPING = "shutdown initiated by request"
"""What the server prints when it begins to shut down."""
_SECONDS_TO_ANSWER = 30
"""How long the server may take to begin its shutdown, before it is taken to ignore the request."""
HOW_TO_INSTALL = (
    "On Debian or Ubuntu: apt install openjdk-21-jre-headless maven (Debian 12 has only openjdk-17-jre-headless). "
    "On macOS: brew install openjdk@21 maven."
)
"""Java 21 suits every release. The unversioned packages give the newest Java, which may be too new."""


class JavaRuntime(Runtime):
    name = "java"
    listen = "127.0.0.1"

    @property
    def jars(self) -> Path:
        return platformdirs.user_cache_path("deltagraph", appauthor=False) / f"neo4j-{self.release.version}"

    @property
    def apoc_jars(self) -> Path:
        return self.jars.with_name(f"apoc-{self.release.apoc}")

    def missing(self) -> list[str]:
        """What has to be installed before this runtime can work."""
        versions = self.release.java
        needs = [] if self._java else [f"Java {versions[0]} or {versions[-1]}"]
        return needs if self.jars.exists() or shutil.which("mvn") else [*needs, "Maven"]

    def install(self, progress: Progress) -> None:
        missing = self.missing()
        if missing:
            raise GraphError(
                f"A local Neo4j {self.release.version} needs {' and '.join(missing)}. {HOW_TO_INSTALL} "
                "A new server can use a running Docker engine instead, or you can give the URI of a server."
            )
        version = self.release.version
        maven.fetch(f"Neo4j {version}", 150, maven.NEO4J.format(version=version), self.jars, progress)

    def provide_apoc(self, target: Path, progress: Progress) -> None:
        version = self.release.apoc
        if version is None:
            raise GraphError(f"Maven has no build for Neo4j {self.release.version}. Put its jar in {target.parent}.")
        maven.fetch(f"APOC {version}", 6, maven.APOC.format(version=version), self.apoc_jars, progress)
        with drafting(target) as copy:
            copy.write((self.apoc_jars / "lib" / f"apoc-core-{version}-core.jar").read_bytes())

    def launch(self, settings: Mapping[str, str], ports: Sequence[int]) -> None:
        command = [
            *self._command(self.release.main_class, *heap_flags(settings), record=True),
            self._home_argument,
            f"--config-dir={self.folder / 'conf'}",
            "--console-mode",
        ]
        with self._console.open("wb") as console:
            process = subprocess.Popen(
                command,
                cwd=self.folder,
                env=self._environment(),
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                creationflags=windows.HIDDEN_CONSOLE,
            )
        (self.folder / "pid").write_text(str(process.pid))
        # Should the server end before this process does, it must not linger as a zombie.
        threading.Thread(target=process.wait, daemon=True).start()

    def process(self) -> psutil.Process | None:
        """The server's process, or None. Its arguments are checked, since after a reboot another may have its id."""
        with suppress(FileNotFoundError, ValueError, psutil.Error):
            process = psutil.Process(int((self.folder / "pid").read_text()))
            arguments = process.cmdline()
            # For a moment after its launch a process shows no arguments, but it is in its folder already.
            is_just_launched = not arguments and process.cwd() == str(self.folder)
            if self._home_argument in arguments or is_just_launched:
                return process
        return None

    def alive(self) -> bool:
        return self.process() is not None

    def output(self) -> str:
        return self._console.read_text("utf-8", "replace")

    def stop(self) -> None:
        process = self.process()
        if process:
            with suppress(psutil.NoSuchProcess):
                if any(argument.startswith(RECORDING) for argument in process.cmdline()):
                    log.info("This stop takes longer: Java saves Neo4j's classes, so that later starts are quicker.")
                self._ask_to_stop(process)
                wait_until(lambda: not self.alive(), SECONDS_TO_STOP, f"Neo4j (process {process.pid}) has not stopped")
            keep_archives(self.folder, self.jars)

    def admin(self, arguments: Sequence[str], doing: str) -> str:
        command = self._command(ADMIN_CLASS)
        return run([*command, *arguments], doing, self.folder, self._environment())

    def inside(self, path: Path) -> str:
        # Relative, since the importer splits its arguments at any comma in the name of a folder.
        return f"./{path.relative_to(self.folder).as_posix()}"

    def _ask_to_stop(self, process: psutil.Process) -> None:
        if not psutil.WINDOWS:
            process.terminate()
        elif not (windows.send_ctrl_c(process.pid) and self._begins_to_stop()):
            log.warning("Neo4j did not answer Ctrl-C, so it is killed. Its next start recovers all committed data.")
            process.kill()

    def _begins_to_stop(self) -> bool:
        """Whether the server heeds a request to stop. It ignores Ctrl-C if the program that started it did."""
        try:
            wait_until(lambda: _STOPPING in self.output() or not self.alive(), _SECONDS_TO_ANSWER, "No answer")
        except GraphError:
            return False
        return True

    @property
    def _console(self) -> Path:
        return self.folder / "logs" / "console.log"

    @property
    def _home_argument(self) -> str:
        return f"--home-dir={self.folder}"

    def _command(self, main_class: str, *flags: str, record: bool = False) -> list[str]:
        java = self._java or Java("java", "")
        users_jars = self.plugins.users_jars()
        # All homes share the archive, and it suits only a class path that begins with the one that it was made from.
        archive = java.archive_flags(self.jars, self.folder if record and not users_jars else None)
        class_path = os.pathsep.join(map(str, [*self._cached_jars(), *map(self.inside, users_jars)]))
        return [java.path, *JVM_FLAGS, *archive, *flags, "-cp", class_path, main_class]

    def _cached_jars(self) -> list[Path]:
        """Neo4j, Guava, and APOC unless the user has another. A copy of it in ``plugins`` names its procedures."""
        jars = sorted((self.apoc_jars / "lib").glob("*.jar"))
        if not self.plugins.our_apoc(self.name).exists():
            jars = [jar for jar in jars if not jar.name.startswith("apoc-")]
        return [self.jars / "lib" / "*", *jars]

    def _environment(self) -> dict[str, str]:
        # Variables such as NEO4J_PASSWORD are meant for another server.
        inherited = {name: value for name, value in java_environment().items() if not name.startswith("NEO4J_")}
        return inherited | {"NEO4J_HOME": str(self.folder), "NEO4J_CONF": str(self.folder / "conf")}

    @cached_property
    def _java(self) -> Java | None:
        return find_java(self.release.java)
