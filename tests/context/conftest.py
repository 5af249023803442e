import pytest

import deltagraph as dg


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file, and read that."""

    def run(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return dg.read(path, **options)

    return run
