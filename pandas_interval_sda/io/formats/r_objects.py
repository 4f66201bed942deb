"""Parse R's data files with the ``rdata`` package, within limits. Nothing in a file is evaluated."""

import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._messages import import_extra
from ..._threads import ignoring
from ...errors import FormatError, SDAError
from .. import limits

# R's codes for the types of object.
_CHARACTERS, _TEXTS, _BYTE_CODE, _RAW = 9, 16, 21, 24
_LISTS, _LINKS = (19, 20), (2, 3, 4, 5, 6, 17, 22, 238)
# These stand in functions and promises, which a workspace may hold beside a table, and rdata stops at them.
_UNKNOWN_TOKENS = (250, 252)
_PAIR, _S4, _ALTREP, _NULL, _REFERENCE = 2, 25, 238, 254, 255
# The bytes in an element of each plain vector: text, logicals, integers, doubles, complex numbers and bytes.
_ELEMENT_BYTES = {_CHARACTERS: 1, 10: 4, 13: 4, 14: 8, 15: 16, _RAW: 1}
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
#: The marks of a text's encoding.
LATIN_1, UTF_8, ASCII = 4, 8, 64
# The last 32 bits of the NaN that is NA.
_NA_BITS = 1954
_RDA_HEADER = len(b"RDX3\n")


@dataclass(frozen=True)
class RObject:
    """One of rdata's parsed objects, with its references followed."""

    node: Any

    @classmethod
    def of(cls, node: Any) -> "RObject":
        return cls(node.referenced_object or node)

    @property
    def kind(self) -> str:
        """R's type, such as ``REAL``, ``STR``, ``VEC`` or ``S4``."""
        return self.node.info.type.name

    @property
    def value(self) -> Any:
        return self.node.value

    @property
    def attributes(self) -> dict[str, "RObject"]:
        return dict(RObject.of(self.node.attributes).tagged()) if self.node.attributes else {}

    @property
    def classes(self) -> list[str]:
        found = self.attributes.get("class")
        return [text.value.decode(errors="replace") for text in found.value] if found else []

    def tagged(self) -> Iterator[tuple[str, "RObject"]]:
        """Give the names and items of a pairlist."""
        link = self
        while link.kind == "LIST":
            item, rest = map(RObject.of, link.value)
            yield RObject.of(link.node.tag).value.value.decode(errors="replace") if link.node.tag else "", item
            link = rest


def can_skip(data: bytes) -> bool:
    """Tell whether a file holds named objects in R's usual encoding, so that those not asked for can be passed over."""
    return data.startswith(b"RDX")


def parse_r(data: bytes, wanted: str | None = None) -> tuple[RObject, str | None]:
    """Give the unpacked file's object, and the encoding that it declares.

    From a file that `can_skip`, give only the object of the `wanted` name, or R's NULL if it has none.
    """
    parser = import_extra("rdata.parser", "r")
    budget = _Budget()
    budget.add("bytes", len(data))
    expanders = dict(parser.DEFAULT_ALTREP_MAP) | {
        b"compact_intseq": partial(_sequence, parser, budget, "INT"),
        b"compact_realseq": partial(_sequence, parser, budget, "REAL"),
        b"deferred_string": partial(_numerals, parser, budget),
        b"wrap_list": parser.DEFAULT_ALTREP_MAP[b"wrap_real"],
    }
    body = memoryview(data)[_RDA_HEADER if data.startswith(b"RD") else 0 :]
    try:
        with ignoring("Wrong extension|Unknown file type|Tag not implemented"):
            if body[:2] == b"X\n":
                parsed = _counting_parser(parser, body[2:], budget, expanders, wanted).parse_all()
            else:
                limits.check(len(data), limits.R_UNCOUNTED_BYTES, "bytes of R data saved with ascii=TRUE or xdr=FALSE")
                parsed = parser.parse_data(data, altrep_constructor_dict=expanders)
    except SDAError:
        raise
    except RecursionError:
        raise FormatError(
            "The R file holds too many objects, or nests them too deeply. In R, save the table alone with saveRDS()."
        ) from None
    except Exception as error:  # rdata lets the error of whatever step fails pass.
        raise FormatError(
            f"The R file is truncated or damaged, or holds an object that cannot be read ({type(error).__name__}: "
            f"{error}). Get a fresh copy; or, in R, save the table alone with saveRDS()."
        ) from error
    return RObject.of(parsed.object), parsed.extra.encoding


class _Budget(Counter[str]):
    """Counts what a file says that it holds, before any of it is made."""

    def add(self, what: str, count: int) -> None:
        self[what] += max(count, 0)
        most = {"bytes": limits.R_BYTES, "objects": limits.R_OBJECTS}.get(what, limits.R_TEXTS)
        limits.check(self[what], most, "bytes of R data" if what == "bytes" else f"{what} in an R file")


def _info(parser: Any, kind: str, marks: int = 0) -> Any:
    return parser.RObjectInfo(parser.RObjectType[kind], False, False, False, marks, 0)


def _sequence(parser: Any, budget: _Budget, kind: str, state: Any) -> tuple[Any, Any]:
    """Write out ``3:1``. rdata's own version ends a falling sequence too soon."""
    count, start, step = state.value
    budget.add("bytes", 8 * int(count))
    return _info(parser, kind), (start + step * np.arange(int(count))).astype(np.int32 if kind == "INT" else float)


def _numerals(parser: Any, budget: _Budget, state: Any) -> tuple[Any, Any]:
    """Write out ``as.character(numbers)``. rdata's own version takes integers for doubles, and NA for a text."""
    numbers, penalty = state.value[0].value, int(state.value[1].value[0])
    budget.add("texts", len(numbers))
    if numbers.dtype.kind == "f":
        is_na = np.isnan(numbers) & (numbers.view(np.uint64) & 0xFFFFFFFF == _NA_BITS)
        numbers = np.ma.masked_array(numbers, is_na)
    texts = (None if number is None else _numeral(number, penalty).encode() for number in numbers.tolist())
    info = _info(parser, "CHAR", ASCII)
    return _info(parser, "STR"), [parser.RObject(info, text, None) for text in texts]


def _numeral(number: float, penalty: int) -> str:
    """Write up to 15 digits, with an exponent if that saves more characters than R's option ``scipen``."""
    if isinstance(number, int) or not np.isfinite(number):
        return str(number).replace("nan", "NaN").replace("inf", "Inf")
    mantissa, _, exponent = f"{number + 0.0:.14e}".partition("e")
    decimals = len(mantissa.rstrip("0").partition(".")[2])
    short, plain = f"{number + 0.0:.{decimals}e}", f"{number + 0.0:.{max(decimals - int(exponent), 0)}f}"
    return short if len(plain) > len(short) + penalty else plain


def _counting_parser(
    parser: Any, body: memoryview, budget: _Budget, expanders: dict[bytes, Any], wanted: str | None
) -> Any:
    """Make rdata's parser look ahead at each object's type and length."""
    text_types: dict[int, Any] = {}

    class CountingParser(import_extra("rdata.parser._xdr", "r").ParserXDR):  # type: ignore[misc]
        def parse_R_object(self, references: Any = None, repeats: Any = None, info_int: int | None = None) -> Any:
            if references is None and wanted is not None:
                return _Skipper(self, body, budget).find(wanted) or parser.RObject(_info(parser, "NIL"), None, None)
            start = self.file.tell()
            flags, length = struct.unpack_from(">ii", body, start) if start + 8 <= len(body) else (0, 0)
            if info_int is None and flags in text_types and 0 <= length <= len(body) - start - 8:
                # Texts are most of a table's objects, and rdata takes five times as long over each.
                self.file.seek(start + 8)
                return parser.RObject(text_types[flags], self.file.read(length), None)
            if info_int is None and flags in _UNKNOWN_TOKENS:
                self.file.seek(start + 4)
                return parser.RObject(_info(parser, "NIL"), None, None)
            kind = flags & 0xFF if info_int is None else None
            if kind == _RAW:
                # rdata stops at bytes. They are small integers to us.
                self.file.seek(start + 8)
                values = np.frombuffer(self.file.read(length), np.uint8, length)
                attributes = self.parse_R_object(references, repeats) if flags & _HAS_ATTRIBUTES else None
                return parser.RObject(_info(parser, "INT"), values, attributes)
            if kind == _TEXTS:
                budget.add("texts", length)
            elif kind in (*_LISTS, _BYTE_CODE):
                budget.add("objects", length)
            elif kind in (None, *_LINKS):
                budget.add("objects", 1)
            node = super().parse_R_object(references, repeats, info_int)
            if kind == _CHARACTERS and not node.info.attributes:
                text_types[flags] = node.info
            return node

    return CountingParser(body, expand_altrep=True, altrep_constructor_dict=expanders)


class _Skipper:
    """Passes over objects without making them. What later ones may refer to, such as a name, goes to the `parser`."""

    def __init__(self, parser: Any, body: memoryview, budget: _Budget) -> None:
        self._parser = parser
        self._body = body
        self._budget = budget
        self._references: list[Any] = []
        self._at = parser.file.tell()

    def find(self, name: str) -> Any:
        """Parse one of the named objects that make up the file, if it is there."""
        found = None
        while found is None and self._integer() == _PAIR | _HAS_TAG:
            if RObject.of(self._parse()).value.value == name.encode(errors="replace"):
                found = self._parse()
            else:
                self._skip()
        self._parser.file.seek(len(self._body))
        return found

    def _integer(self) -> int:
        self._at += 4
        return struct.unpack_from(">i", self._body, self._at - 4)[0]

    def _parse(self) -> Any:
        self._parser.file.seek(self._at)
        node = self._parser.parse_R_object(self._references)
        self._at = self._parser.file.tell()
        return node

    def _skip(self) -> None:
        # An object's parts and attributes follow it, so it is enough to count those that are still to come.
        pending = 1
        while pending:
            flags = self._integer()
            kind = flags & 0xFF
            has_attributes = bool(flags & _HAS_ATTRIBUTES)
            if kind in _ELEMENT_BYTES:
                length = max(self._integer(), 0)
                self._at += length * _ELEMENT_BYTES[kind]
            elif kind in (_TEXTS, *_LISTS):
                length = max(self._integer(), 0)
                self._budget.add("elements that are passed over", length)
                pending += length
            elif kind == _PAIR:
                pending += 2 + bool(flags & _HAS_TAG)
            elif kind == _ALTREP:
                # Its class, its state and its attributes.
                pending += 3
            elif kind in (_NULL, _REFERENCE):
                # A reference has its number in place of the flags.
                has_attributes = False
            elif kind != _S4:
                self._at -= 4
                self._parse()
                has_attributes = False
            pending += has_attributes - 1
