"""The most that a file may hold. Each limit is far above real tables, and stops a hostile file early."""

from .._messages import worded
from ..errors import FormatError

FILE_BYTES = 2**30
FIT_DESCRIPTION_BYTES = 2**27
XML_BYTES = 2**27
XML_DEPTH = 64
XML_ELEMENTS = 5_000_000
COLUMNS = 20_000
FIELD_CHARACTERS = 2**24
SHEET_CELLS = 20_000_000
ARROW_VALUES = 100_000_000
# A table from JSON with more cells than this needs a value for every so many of them.
SPARSE_CELLS = 4_000_000
CELLS_PER_VALUE = 200
R_BYTES = 2**28
# R's other encodings, which `save` writes only on request, are parsed without a count of their objects.
R_UNCOUNTED_BYTES = 2**21
R_TEXTS = 2_000_000
R_OBJECTS = 200_000


def check(amount: int, limit: int, what: str) -> None:
    """Refuse a file that has more than `limit` of something."""
    if amount > limit:
        raise FormatError(
            f"The file passes the limit of {limit:,} {what}. If it is sound, split it"
            f"{worded(', or load it by other means and pass the frame to sda.from_bounds', '')}."
        )
