"""Decodes bytes to text. Only this module deals with encodings, byte-order marks and line ends."""

import codecs
import re

from deltagraph.context.reading import Reading
from deltagraph.errors import InputError

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_DECLARATION = re.compile(rb"\s*<\?xml[^>]{0,80}encoding=[\"']([\w.-]{1,40})")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1e]")
_CODE_FENCE = re.compile(r"\n*```\w*[ \t]*\n")
# A code fence is looked for in so many first bytes of a large file.
_FENCE_WITHIN = 100
# So many bytes are looked at to tell text from binary data, and so many lines among them to guess a code page.
_SAMPLE = 1 << 16
_SAMPLED_LINES = 2000
# The layout of a large file is judged from about so many bytes.
_START = 1 << 20
# In Latin text in UTF-16, more than the first share of the bytes are zeros on one side, and at most the second on the
# other. So many bytes are counted.
_ZEROS_ON_ONE_SIDE = 0.25
_ZEROS_ON_OTHER_SIDE = 0.02
_UTF16_SAMPLE = 4096
# Text has at most this share of control characters.
_MOST_CONTROLS = 0.04
_COMMON_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
_COMMON_CODE_PAGES += ["cp932", "cp949", "cp950", "gb18030", "euc_jp", "koi8_r", "cp850", "mac_roman"]


def decode(data: bytes, reading: Reading) -> str:
    """The text of a file, with "\\n" for every line end."""
    encoding = reading.options.encoding or _marked(data)
    if not _is_wide(encoding):
        _refuse_binary(data[:_SAMPLE].decode("latin-1"), reading)
    reading.found["encoding"] = encoding or "utf-8"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _mostly_utf8(data):
            before = data[: error.start].decode(error.encoding.replace("charmap", "latin-1"), "replace")
            line = before.count("\n") + 1
            raise reading.error(
                f"The byte 0x{data[error.start]:02x} is not {reading.found['encoding']}: the file is cut short, mixes "
                "encodings or has another one. "
                f"Save it as UTF-8, or name its encoding, as in {reading.flag('encoding', 'cp1252')}.",
                line,
            ) from error
        text = _decode_code_page(data, reading)
    except (LookupError, ValueError) as error:
        raise reading.error(f"The encoding {encoding!r} is unknown. Common ones are utf-8 and cp1252.") from error
    _refuse_binary(text[:_SAMPLE], reading)
    text = _without_fence(plain_lines(text))
    if not text or (text.isspace() and reading.options.empty_rows != "keep"):
        raise reading.error("The file is empty. Check the export or download that made it.", 1)
    return text


def _is_wide(encoding: str | None) -> bool:
    """Whether this is UTF-16 or UTF-32, in which text is full of zero bytes."""
    name = (encoding or "").lower().replace("_", "-")
    return name.startswith(("utf-16", "utf-32", "utf16", "utf32"))


def _without_fence(text: str) -> str:
    """`text` without the backticks that a chat or a web page puts around it. Lines keep their numbers."""
    fence = _CODE_FENCE.match(text)
    if fence is None:
        return text
    blank_lines = "\n" * fence[0].count("\n")
    return blank_lines + text[fence.end() :].rstrip().removesuffix("```")


def plain_lines(text: str) -> str:
    """`text` without the marks at the start and the end of a file, and with "\\n" for every line end."""
    # Ctrl-Z ends a DOS file, and "\r\r\n" is a Windows line end that was translated twice.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def utf8_start(data: bytes, reading: Reading) -> str | None:
    """The first megabyte or so of a file, as `decode` gives it. None unless that is plainly UTF-8."""
    trial = Reading(reading.options)
    line_end = data.find(b"\n", _START)
    stop = line_end + 1 if line_end >= 0 else _START
    try:
        text = decode(data[:stop], trial)
    except InputError:
        return None
    return text if trial.found["encoding"] == "utf-8" and b"```" not in data[:_FENCE_WITHIN] else None


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark or an XML declaration names, or UTF-16 if every other byte is zero."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_UTF16_SAMPLE]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > _ZEROS_ON_ONE_SIDE * len(head) and min(even, odd) <= _ZEROS_ON_OTHER_SIDE * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _XML_DECLARATION.match(head)
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _refuse_binary(sample: str, reading: Reading) -> None:
    # Fixed-width exports pad with zero bytes, so a run of them counts once.
    shortened = re.sub("\0+", "\0", sample).rstrip("\x1a")
    n_controls = len(_CONTROL.findall(shortened))
    is_pdf = sample.startswith("%PDF-") and n_controls > 0
    if is_pdf or n_controls > _MOST_CONTROLS * len(sample):
        raise reading.error(
            "This is a binary file, and not a workbook, Parquet, SPSS, Stata or SAS. Export the data as CSV."
        )


def _mostly_utf8(data: bytes) -> bool:
    """Whether at least half of the characters beyond ASCII are valid UTF-8."""
    text = data.decode("utf-8", "replace")
    n_beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    n_broken = text.count("\ufffd")
    return n_broken <= n_beyond_ascii / 2


def _decode_code_page(data: bytes, reading: Reading) -> str:
    """Decode with a guessed code page, and add a note with a sample word so that the user can check the guess."""
    lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:_SAMPLED_LINES])[:_SAMPLE]
    encoding = "cp1252"
    if not _looks_western(sample.decode("cp1252", "replace")):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_COMMON_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    example = reading.flag("encoding", "cp1250" if encoding == "cp1252" else "cp1252")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise reading.error(
            f"The file is not UTF-8, and its encoding cannot be detected. Name it, as in {example}.",
            data.count(b"\n", 0, error.start) + 1,
        ) from error
    reading.found["encoding"] = encoding
    word = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", sample.decode(encoding, "replace"))
    reading.note(
        f"The file is not UTF-8. Read as {encoding}, it has {word[0] if word else ''!r}. "
        f"If that is garbled, name the encoding, as in {example}."
    )
    return text


def _looks_western(text: str) -> bool:
    """Whether non-ASCII characters mostly stand singly among ASCII letters, as Western European accents do.

    On a few short names, this rule does better than statistical detection.
    """
    if re.search(r"[^\0-\x7f]{4}|\ufffd|[A-Za-z][£¥³¹¼¾¿][a-z]", text):
        return False
    beside_letters = re.findall(r"[A-Za-z][^\0-\x7f]|[^\0-\x7f][A-Za-z]", text)
    return len(re.findall(r"[^\0-\x7f]{2}", text)) <= len(beside_letters)
