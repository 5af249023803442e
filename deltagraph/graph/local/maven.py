"""Fetches the jars of Neo4j and of APOC with Maven."""

import shutil
from pathlib import Path

from filelock import FileLock

from deltagraph.graph.local.jvm import java_environment
from deltagraph.graph.local.runtime import run
from deltagraph.progress import Progress, log

NEO4J = """
<dependency>
  <groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{version}</version>
  <exclusions>
    <!-- The Parquet reader has stand-ins for these classes. The real ones lack what they depend on. -->
    <exclusion><groupId>org.apache.hadoop</groupId><artifactId>hadoop-common</artifactId></exclusion>
  </exclusions>
</dependency>
<dependency>
  <groupId>org.neo4j.client</groupId><artifactId>neo4j-browser</artifactId><version>5.24.0</version>
</dependency>
"""
APOC = """
<!-- This jar holds all that APOC depends on, except Guava. -->
<dependency>
  <groupId>org.neo4j.procedure</groupId><artifactId>apoc-core</artifactId><version>{version}</version>
  <classifier>core</classifier>
  <exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>
</dependency>
<dependency>
  <groupId>com.google.guava</groupId><artifactId>guava</artifactId><version>33.3.1-jre</version>
</dependency>
"""
_POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>deltagraph</groupId><artifactId>local-neo4j</artifactId><version>1</version><packaging>pom</packaging>
  <dependencies>{dependencies}</dependencies>
</project>
"""
_COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"


def fetch(name: str, megabytes: int, dependencies: str, folder: Path, progress: Progress) -> None:
    """Make `folder`, with the jars of these dependencies in its ``lib``, unless it exists. It appears whole."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"):
        if folder.exists():
            return
        log.info(f"Fetching {name} (about {megabytes} MB, once) into {folder}.")
        progress(f"Fetching {name} with Maven")
        partial = Path(f"{folder}.partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir()
        (partial / "pom.xml").write_text(_POM.format(dependencies=dependencies))
        maven = [shutil.which("mvn") or "mvn", "--batch-mode", "--quiet", _COPY_JARS]
        maven += ["-DincludeScope=runtime", "-DoutputDirectory=lib"]
        run(maven, f"fetch {name} with Maven", partial, java_environment())
        partial.rename(folder)
