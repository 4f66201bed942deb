"""Bring a file's text to UTF-8."""

import codecs
import re
from itertools import islice

from ..._messages import argument, choices, show, warn
from ...errors import DataWarning, FormatError, OptionError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""")
# Western words seldom have four such bytes in a row, and other alphabets little else. The second form is a run
# of Japanese characters, whose second bytes may be ASCII. No-break spaces, dashes and ellipses do come in runs.
_NOT_WESTERN = re.compile(rb"[^\x00-\x7f\x85\x96\x97\xa0]{4,}|(?:[\x81-\x84\x88-\x9f][\x40-\xfc]){4,}")
# Central European, Baltic and Turkish letters, read as Windows-1252, stand where Western words never have them.
_UNLIKE_WESTERN = re.compile(
    r"""
    [£¥³¹¼¾¯ºªŸŒ¦¬¶][^\W\d_CFNSEW]  | [^\W\d_][£¥¹¼¾¿¡¯Ÿ¦¬¶] | [^\W\d_m]³ | [^\W\d_]{3}[ºª±]  # a sign in a word
    | (?i: ñ(?![aeiouáéíóú]) | õ(?!e) | (?<!h)ã(?![oe]) | œ(?![uil]) | [ðþ]
        | (?<=[aeouáíý])[èòøæï](?!(?<=ï)\w) | (?<=i)[òøæ] | (?<!\w)[èò]\w | [èòøæ][aeiouáí] | ì\w | ù\w | (?<!o)ù
        | ê(?![ctmvnl]|s\b) | (?<![orsmfl])û | î(?![tlnmc]) | ý | [À-ÿ]{3} )
    """,
    re.VERBOSE,
)
_CHECKED_LINES = 10_000
_BEYOND_ASCII = re.compile(rb"[\x80-\xff][^\n]*")
_HEAD = 4096


def to_utf8(content: bytes | str, encoding: str | None) -> bytes:
    """Give the text in UTF-8, with no byte-order mark and with line feeds for line ends."""
    if isinstance(content, str):
        data = content.encode(errors="backslashreplace")
    elif encoding := encoding or _marked_encoding(content):
        data = recode(content, encoding)
    else:
        data = content if content.isascii() else recode(content, likely_encoding(content))
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise FormatError(
            f"The file is not text, or its encoding is not known: line {line:,} holds a zero byte. Save it as CSV or "
            f".xlsx, or pass {argument('encoding')}."
        )
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # DOS programs end a file with Ctrl-Z.
    return data.removesuffix(b"\x1a")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:_HEAD]
    # In UTF-16, every second byte of a digit or a separator is zero.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(head)
    return declared[1].decode() if declared else None


def likely_encoding(content: bytes) -> str:
    """Choose between UTF-8 and Windows-1252, and refuse or warn where neither is credible."""
    try:
        content.decode()
    except UnicodeDecodeError as error:
        if b"\0" in content:
            return "latin-1"
        # Windows-1252 seldom forms a UTF-8 sequence by chance, so many of them mean damaged UTF-8.
        text = content.decode(errors="replace")
        invalid = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * invalid:
            line = content.count(b"\n", 0, error.start) + 1
            raise FormatError(
                f"The file is partly UTF-8, but line {line:,} is not. Correct that line, or pass "
                f"{argument('encoding')}."
            ) from None
        if foreign := _NOT_WESTERN.search(content):
            line = content.count(b"\n", 0, foreign.start()) + 1
            raise FormatError(
                f"The file is not in UTF-8, and in Windows-1252 line {line:,} would hold "
                f"{foreign[0][:20].decode('cp1252', errors='replace')!r}. Pass its encoding, such as "
                f"{choices('encoding', ['cp1251', 'gbk', 'cp932'])}; or {argument('encoding', 'cp1252')} if that text "
                "is right."
            ) from None
        _warn_unless_western(content)
        return "cp1252"
    return "utf-8"


def _warn_unless_western(content: bytes) -> None:
    for found in islice(_BEYOND_ASCII.finditer(content), _CHECKED_LINES):
        start = content.rfind(b"\n", 0, found.start()) + 1
        for word in re.findall(rb"[A-Za-z\x80-\xff]+", content[start : found.end()]):
            if _UNLIKE_WESTERN.search(western := word.decode("cp1252", errors="replace")):
                line = content.count(b"\n", 0, start) + 1
                warn(
                    f"The file is not in UTF-8, so its encoding is a guess: Windows-1252, in which line {line:,} "
                    f"has {show(western)}. If that should be {show(word.decode('cp1250', errors='replace'))}, pass "
                    f"{argument('encoding', 'cp1250')}. Turkish text needs 'cp1254', and Baltic 'cp1257'; 'cp1252' "
                    "ends this warning.",
                    DataWarning,
                )
                return


def recode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except (LookupError, TypeError):
        raise OptionError(
            f"The encoding {show(encoding)} is not known. Pass one such as {choices('encoding', ['utf-8', 'cp1252'])}."
        ) from None
    except UnicodeError as error:
        raise FormatError(f"The file is not in {encoding} ({error}). Pass the right {argument('encoding')}.") from error
