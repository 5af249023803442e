"""Arrays pass between numpy and Arrow as by pyarrow's own conversions, but without pandas."""

import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest

from deltagraph import buffers

SLICES = pytest.mark.parametrize("part", [slice(None), slice(3, 11), slice(9, None), slice(5, 5)], ids=str)


@SLICES
def test_numbers_and_their_nulls_survive_the_round_trip(part):
    numbers = np.arange(12, dtype=np.int32)
    is_valid = numbers % 5 != 0
    array = buffers.from_numbers(numbers, is_valid)
    assert array.equals(pa.array(numbers, mask=~is_valid))
    assert buffers.to_numbers(array[part], np.int32, null=-1).tolist() == np.where(is_valid, numbers, -1)[part].tolist()


@SLICES
def test_a_null_among_booleans_is_false(part):
    truths = [True, None, False, True] * 3
    mask = buffers.to_mask(pa.array(truths)[part])
    assert mask.tolist() == [bool(truth) for truth in truths[part]]
    assert buffers.from_mask(mask).to_pylist() == mask.tolist()


@SLICES
@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()], ids=str)
def test_the_offsets_of_texts_point_into_their_bytes(part, kind):
    texts = ["a", "", "Δ-closed", "größe"] * 3
    array = buffers.from_strings(texts).cast(kind)[part]
    pieces = np.split(buffers.text_bytes(array), buffers.text_offsets(array))[1:-1]
    assert [piece.tobytes().decode() for piece in pieces] == texts[part]


def test_a_large_table_is_read_saved_and_opened_without_pandas(tmp_path):
    rows = [f"{row * 37 % 100_003 / 10},{'abc'[row % 3]},a remark that fills the file" for row in range(120_000)]
    (tmp_path / "large.csv").write_text("\n".join(["amount,kind,remark", *rows]))
    script = (
        "import sys, deltagraph as dg; dg.mine(dg.read('large.csv')).save('large.dg'); "
        "dg.open('large.dg').intents.span(0, 1); print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = run.stdout.split()
    assert "deltagraph.context.tables.values.bulk" in loaded
    assert "pandas" not in loaded
