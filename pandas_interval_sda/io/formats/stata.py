"""Read Stata's .dta files, through pandas."""

import io
import re

import pandas as pd

from ...errors import FormatError
from .options import ReadOptions
from .table import Table, from_typed

# Before Stata 13, a file begins with its release, its byte order and the number 1.
STATA_SIGNATURE = re.compile(rb"<stata_dta>|[\x68\x69\x6c\x6e-\x73][\x01\x02]\x01\0")


def read_stata(data: bytes, settings: ReadOptions) -> Table:
    try:
        frame = pd.read_stata(io.BytesIO(data))
    except MemoryError:
        raise
    except Exception as error:  # pandas lets the errors of struct, NumPy and the codecs through.
        raise FormatError(f"The Stata file cannot be read ({error}). Export it as CSV.") from error
    return from_typed(frame, settings)
