"""Galicia's .slf: the sections [Lattice] with two counts, [Objects], [Attributes] and [relation]."""

from deltagraph.context.data import ContextData
from deltagraph.context.formats.crosstable import context_of, is_count, numbered_lines
from deltagraph.context.reading import Reading


def read(text: str, reading: Reading) -> ContextData:
    lines = [line for line in numbered_lines(text) if line.text]
    if len(lines) < 3 or lines[0].text.lower() != "[lattice]" or not all(map(is_count, lines[1:3])):
        raise reading.error("An SLF file starts with [Lattice] and the numbers of objects and of attributes.", 1)
    n = int(lines[1].text)
    m = int(lines[2].text)
    # The places of the three titles, each of which has its section below it.
    objects_at = 3
    attributes_at = objects_at + 1 + n
    relation_at = attributes_at + 1 + m
    claim = f"The header claims {n:,} objects and {m:,} attributes"
    remedy = "The file is cut short, or its counts are wrong."
    n_rows = n if m else 0
    size = relation_at + 1 + n_rows
    if len(lines) != size:
        raise reading.error(
            f"{claim}, which take {size:,} lines, but there are {len(lines):,}. {remedy}", lines[1].number
        )
    for place, title in ((objects_at, "[Objects]"), (attributes_at, "[Attributes]"), (relation_at, "[relation]")):
        if lines[place].text.lower() != title.lower():
            raise reading.error(f"{claim}, so {title} should stand here. {remedy}", lines[place].number)
    objects = lines[objects_at + 1 : attributes_at]
    attributes = lines[attributes_at + 1 : relation_at]
    return context_of(objects, attributes, lines[relation_at + 1 :], reading)
