"""Neo4j from the official image, on the same folder layout as the Java runtime.

The image supplies Java and the jars, but its entry point is not used. That script changes from root to a user who
cannot read our private files, and its class path holds a jar that breaks the import of Parquet.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from deltagraph.errors import GraphError
from deltagraph.graph.local.runtime import SECONDS_TO_STOP, Runtime, run
from deltagraph.graph.local.settings import ADMIN_CLASS, JVM_FLAGS, heap_flags
from deltagraph.progress import Progress, log

_FOLDER = "/deltagraph"
_IMAGE_HOME = "/var/lib/neo4j"
"""Neo4j's home in the image. Its ``data`` and ``logs`` are links to /data and /logs."""
_JAVA = f"""
for jar in {_IMAGE_HOME}/lib/*.jar; do
  case "$jar" in */hadoop-common-*) ;; *) jars="${{jars:+$jars:}}$jar" ;; esac
done
exec java -cp "$jars:{_IMAGE_HOME}/plugins/*" "$@"
"""
"""A shell script that runs Java on the plugins and the image's jars, but not the one that breaks the Parquet reader."""
_COPY_APOC = f'cp {_IMAGE_HOME}/labs/apoc-*-core.jar "$1.partial" && mv "$1.partial" "$1"'
"""A shell script that copies the APOC which comes with the image."""


def engine_runs() -> bool:
    """Whether a Docker engine on this machine can run Linux containers."""
    host = os.environ.get("DOCKER_HOST", "")
    has_files = any(map(os.path.exists, ["/var/run/docker.sock", _user_settings()]))
    may_be_installed = host or sys.platform == "win32" or has_files
    is_remote = host.startswith(("tcp:", "ssh:"))
    if is_remote or not may_be_installed:
        return False
    return _ask("info", "--format", "{{.OSType}}") == "linux"


class DockerRuntime(Runtime):
    name = "docker"
    # This is the address within the container. The ports are published on the host's loopback address only.
    listen = "0.0.0.0"

    @property
    def image(self) -> str:
        return f"neo4j:{self.release.version}-community"

    @property
    def container(self) -> str:
        return f"deltagraph-{hashlib.sha256(os.fsencode(self.folder)).hexdigest()[:12]}"

    def install(self, progress: Progress) -> None:
        if not engine_runs():
            raise GraphError("The local Neo4j is set to run in Docker, but no engine answers. Start Docker.")
        if _ask("image", "inspect", self.image) is None:
            log.info(f"Fetching the image {self.image} (once).")
            progress(f"Fetching {self.image}")
            run(["docker", "pull", self.image], f"fetch the image {self.image}")

    def provide_apoc(self, target: Path, progress: Progress) -> None:
        if not target.exists():
            run([*self._shell(_COPY_APOC, "--rm"), self.inside(target)], "copy APOC from the image")

    def memory(self) -> int:
        # On macOS and Windows, and with Docker Desktop, the engine is a virtual machine with less than the host.
        total = _ask("info", "--format", "{{.MemTotal}}") or ""
        return min(int(total), super().memory()) if total.isdigit() and int(total) else super().memory()

    def check(self) -> None:
        _ = self._owner

    def launch(self, settings: Mapping[str, str], ports: Sequence[int]) -> None:
        _ask("rm", self.container)
        published = [f"--publish=127.0.0.1:{port}:{port}" for port in ports]
        java = self._java("--detach", f"--name={self.container}", *published)
        folders = [f"--home-dir={_IMAGE_HOME}", f"--config-dir={_FOLDER}/conf"]
        command = [*java, *heap_flags(settings), self.release.main_class, *folders, "--console-mode"]
        run(command, "start the Neo4j container")

    def alive(self) -> bool:
        return _ask("container", "inspect", "--format", "{{.State.Running}}", self.container) == "true"

    def output(self) -> str:
        return run(["docker", "logs", self.container], "read the log of the Neo4j container")

    def stop(self) -> None:
        run(["docker", "stop", "-t", str(SECONDS_TO_STOP), self.container], "stop the Neo4j container")
        _ask("rm", self.container)

    def admin(self, arguments: Sequence[str], doing: str) -> str:
        return run([*self._java("--rm"), ADMIN_CLASS, *arguments], doing)

    def inside(self, path: Path) -> str:
        return f"{_FOLDER}/{path.relative_to(self.folder).as_posix()}"

    def _java(self, *options: str) -> list[str]:
        """The command that runs Java in a container, up to the main class."""
        return [*self._shell(_JAVA, *options), *JVM_FLAGS]

    def _shell(self, script: str, *options: str) -> list[str]:
        """The command that runs a shell script in a container, up to the script's arguments."""
        own = [f"--user={self._owner}", f"--env=NEO4J_CONF={_FOLDER}/conf", "--entrypoint=sh"]
        return [*self._run, *options, *own, self.image, "-c", script, "sh"]

    @cached_property
    def _run(self) -> list[str]:
        # An engine with userns-remap gives a container user ids of its own, none of which is the user's.
        remapped = "name=userns" in (_ask("info", "--format", "{{.SecurityOptions}}") or "")
        mounts = {self.folder / "data": "/data", self.folder / "logs": "/logs", self.folder: _FOLDER}
        mounts[self.plugins.folder] = f"{_IMAGE_HOME}/plugins"
        volumes = [f"--volume={outside}:{inside}" for outside, inside in mounts.items()]
        return ["docker", "run", *(["--userns=host"] if remapped else []), *volumes]

    @cached_property
    def _owner(self) -> str:
        """The user and group that own our files, as a container sees them.

        That is the user's own id on a plain engine, but root on a rootless one and in Docker Desktop. If the engine
        cannot see the folder at all, the file is missing and this fails.
        """
        stat = ["--rm", "--entrypoint=stat", self.image, "-c", "%u:%g", f"{_FOLDER}/conf/neo4j.conf"]
        said = run([*self._run, *stat], f"open {self.folder} in a container")
        owner = re.search(r"(?m)^\d+:\d+$", said)
        if not owner:
            raise GraphError(f"Could not tell who owns {self.folder} in a container: {said.strip()}")
        return owner[0]


def _user_settings() -> str:
    return os.environ.get("DOCKER_CONFIG") or os.path.expanduser("~/.docker")


def _ask(*arguments: str) -> str | None:
    """The output of a docker command, or None if Docker is missing, fails or hangs."""
    if not shutil.which("docker"):
        return None
    try:
        done = subprocess.run(["docker", *arguments], capture_output=True, text=True, timeout=20)
    except subprocess.TimeoutExpired:
        return None
    return None if done.returncode else done.stdout.strip()
