"""From a file's bytes to text."""

import codecs
import re

from dstu.messages.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 22
_BINARY = re.compile("[\x00-\x08]")


def decode(content: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    encoding = encoding or _encoding_of(content)
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\x00")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            "{name}, line {line}: this is not text in {encoding}. Name the encoding with --encoding, or save the "
            "file as xlsx or 'CSV UTF-8'.",
            name=name,
            line=line,
            encoding=encoding,
        ) from None
    if len(_BINARY.findall(text, 0, 4096)) > 1 or text.startswith("%PDF"):
        raise InputError("{name} is neither text nor a workbook. Save the table as xlsx or CSV.", name=name)
    return text, encoding


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > min(len(content), 2000) / 20 + 3 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if content.isascii():
        return "utf-8"
    found = re.search(rb"[\x80-\xff]", content)
    sample = content[max(found.start() - 1, 0) if found else 0 :][:_SAMPLE]
    as_utf8 = sample.decode("utf-8", "replace")
    # Text in another encoding is seldom valid UTF-8 by chance, so mostly valid text is UTF-8, if perhaps damaged.
    if as_utf8.count("\ufffd") < len(re.findall("[^\x00-\x7f\ufffd]", as_utf8)):
        return "utf-8"
    # An accented letter sits among Latin ones, and a Cyrillic letter among its own.
    accented = len(re.findall(rb"[a-z][\xc0-\xff]|[\xc0-\xff][a-z]|[A-Z]{2}[\xc0-\xff][A-Z]", sample))
    cyrillic = len(re.findall(rb"(?<![A-Za-z])[\xc0-\xff](?![A-Za-z])|[\xc0-\xff]{2}", sample))
    return "cp1252" if accented > cyrillic else "cp1251"
