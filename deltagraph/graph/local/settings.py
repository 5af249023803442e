"""The releases that can be started, and the settings that they are started with."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from deltagraph.errors import GraphError
from deltagraph.graph.local.plugins import ALLOWED, APOC_CALLS, UNRESTRICTED


class Release(NamedTuple):
    version: str
    main_class: str
    java: range
    """The major versions of Java that it runs on."""
    defaults: dict[str, str]
    """Default settings for this release only. Other releases refuse to start with a setting that they do not know."""
    quiet: dict[str, str]
    """The settings, for this release only, that turn off its outbound connections."""
    apoc: str | None = None
    """The version of APOC that suits it, if Maven has one with the classifier ``core``."""


# Before adding a release, check its settings for new outbound connections, and turn those off in `quiet`.
# Run tests/graph on it too, which shows whether it takes the file that password.py writes.
RELEASES = {
    release.version: release
    for release in (
        Release(
            "5.26.30",
            "org.neo4j.server.CommunityEntryPoint",
            range(17, 22),
            # Without these, every stop idles for ten seconds, and every start describes the machine in its log.
            {"internal.dbms.bolt.netty_server_shutdown_quiet_period": "0", "internal.dbms.dump_diagnostics": "false"},
            {},
            apoc="5.26.0",
        ),
        Release(
            "2026.07.1",
            "org.neo4j.server.Neo4jCommunity",
            range(21, 26),
            {"db.query.default_language": "CYPHER_25"},
            {"dbms.fleet_manager.enabled": "false", "server.fleet_discovery.enabled": "false"},
        ),
    )
}
DEFAULT_VERSION = "5.26.30"

ADMIN_CLASS = "org.neo4j.cli.AdminTool"
_HEAP = "server.memory.heap.max_size"
JVM_FLAGS = (
    *(
        f"--add-opens=java.base/{name}=ALL-UNNAMED"
        for name in ("java.nio", "java.io", "sun.nio.ch", "java.util.concurrent")
    ),
    "--enable-native-access=ALL-UNNAMED",
    "-Dio.netty.tryReflectionSetAccessible=true",
    "-Dfile.encoding=UTF-8",
    "-XX:+ExitOnOutOfMemoryError",
    "-XX:+UseParallelGC",
)


def heap_flags(settings: Mapping[str, str]) -> list[str]:
    return ["-Xms256m", f"-Xmx{settings[_HEAP].rstrip('iB')}"]


def release_of(version: str) -> Release:
    if version not in RELEASES:
        raise GraphError(f"The local server can be Neo4j {' or '.join(RELEASES)}, not {version!r}.")
    return RELEASES[version]


def quiet_settings(release: Release) -> dict[str, str]:
    """The settings that turn off usage reports, telemetry and discovery."""
    return {"dbms.usage_report.enabled": "false", "client.allow_telemetry": "false", **release.quiet}


def server_settings(
    release: Release,
    listen: str,
    bolt_port: int,
    http_port: int,
    memory: int,
    custom: Path,
    procedures: Sequence[str] = (),
) -> dict[str, str]:
    """The defaults, then the user's own settings from the file `custom`, then those that cannot be changed.

    `memory` is the bytes of the machine that Neo4j sees. It refuses to start if its heap and page cache exceed them.
    `procedures` are patterns for those to load besides `APOC_CALLS`.
    """
    megabytes = memory >> 20
    defaults = {
        # Both are ceilings: the heap and the page cache grow only as far as the data needs.
        _HEAP: f"{min(2048, max(512, megabytes // 6))}m",
        "server.memory.pagecache.size": f"{min(8192, megabytes // 4)}m",
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.retention_policy": "keep_none",
        ALLOWED: ",".join(procedures),
        **release.defaults,
    }
    settings = defaults | (_read_settings(custom) if custom.exists() else {})
    # APOC reads the schema through Neo4j's internals, which a restricted procedure may not.
    for key in (ALLOWED, UNRESTRICTED):
        settings[key] = ",".join(filter(None, [*APOC_CALLS, settings.get(key)]))
    return settings | _fixed(release, listen, bolt_port, http_port)


def check_custom(release: Release, custom: Path) -> None:
    """Refuse the user's file of settings if it is malformed, or sets what the local server sets itself."""
    fixed = _fixed(release, "", 0, 0)
    for key in _read_settings(custom) if custom.exists() else ():
        moves_the_data = key.startswith("server.directories.") or key == "initial.dbms.default_database"
        if key in fixed or moves_the_data:
            raise GraphError(f"{custom} sets {key}, which the local server sets itself. Remove that line.")


def _fixed(release: Release, listen: str, bolt_port: int, http_port: int) -> dict[str, str]:
    return {
        "server.default_listen_address": listen,
        "server.default_advertised_address": "127.0.0.1",
        "server.bolt.listen_address": f"{listen}:{bolt_port}",
        "server.bolt.advertised_address": f"127.0.0.1:{bolt_port}",
        "server.http.listen_address": f"{listen}:{http_port}",
        "server.http.advertised_address": f"127.0.0.1:{http_port}",
        "server.https.enabled": "false",
        "dbms.security.auth_enabled": "true",
        **quiet_settings(release),
    }


def _read_settings(path: Path) -> dict[str, str]:
    settings = {}
    for number, line in enumerate(path.read_text("utf-8-sig", "replace").splitlines(), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            key, equals, value = line.partition("=")
            if not equals:
                raise GraphError(f"Line {number} of {path} is not a setting. Write it as name=value.")
            settings[key.strip()] = value.strip()
    return settings
