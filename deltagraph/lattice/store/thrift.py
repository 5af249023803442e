"""Writes Thrift's compact protocol, as far as Parquet's headers and footers need it.

A struct is a dict from field numbers to values, in ascending order. A plain `int` is an i32.
"""

from typing import Any

Struct = dict[int, Any]


class I64(int):
    """An integer that the schema declares as i64."""


_TYPE_CODES: dict[type, int] = {int: 5, I64: 6, bytes: 8, str: 8, list: 9, dict: 12}


def varint(number: int) -> bytes:
    """Seven bits to a byte, the lowest first. The top bit says that more follow."""
    encoded = bytearray()
    while number > 0x7F:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    encoded.append(number)
    return bytes(encoded)


def encode(value: Any) -> bytes:
    """A struct, or any value within one. The numbers of neighbouring fields may differ by at most 15.

    >>> encode({1: -2, 4: ["ab"]}).hex(" ")
    '15 03 39 18 02 61 62 00'
    """
    if isinstance(value, int):
        return varint(value << 1 ^ value >> 63)
    if isinstance(value, str | bytes):
        raw = value.encode() if isinstance(value, str) else value
        return varint(len(raw)) + raw
    if isinstance(value, list):
        code = _TYPE_CODES[type(value[0]) if value else dict]
        head = bytes([len(value) << 4 | code]) if len(value) < 15 else bytes([0xF0 | code]) + varint(len(value))
        return head + b"".join(map(encode, value))
    encoded, previous = bytearray(), 0
    for number, field in value.items():
        encoded.append((number - previous) << 4 | _TYPE_CODES[type(field)])
        encoded += encode(field)
        previous = number
    return bytes(encoded) + b"\0"
