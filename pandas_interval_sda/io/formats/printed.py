"""Tables that were printed to be looked at: by a database's client, in Markdown, or as fixed-width text."""

import csv
import io
import re
from itertools import pairwise

from ..._messages import show
from ...errors import FormatError
from .options import ReadOptions

_HEAD_BYTES = 2**16
# The line beneath the names, with a run of dashes for each column.
_RULE = re.compile(rb"\n([ |+:]*-{2,}(?:[ |+:,;\t]+-{2,})+[ |+:]*)\n")
# What clients print after the rows, such as "(70 rows affected)" and "70 rows in set (0.01 sec)".
_CLOSING = re.compile(
    rb"\n *(?:\(\d+ rows?(?:\(s\))?(?: affected)?\)|\d+ (?:rows?|record\(s\)) (?:selected\.|in set.*)"
    rb"|Completion time: .*)(?=\n|\Z)"
)
_FENCE = re.compile(rb"(?m)^```\w*$")


def as_delimited(data: bytes, settings: ReadOptions) -> tuple[bytes, str | None]:
    """Remove what a printed table has beside its rows, and give its separator if known. Lines keep their numbers."""
    if data.startswith(b"```"):
        data = _FENCE.sub(b"", data)
    rule = find_rule(data)
    if rule is None:
        return data, settings.sep
    data = _CLOSING.sub(b"\n", re.sub(rb"(?m)^%b$" % re.escape(rule[1]), b"", data))
    if rule[1].strip(b"- ") or settings.sep:
        return data, settings.sep
    starts = [run.start() for run in re.finditer(rb"-+", rule[1])]
    return _cut(data.decode().split("\n"), starts, data.count(b"\n", 0, rule.start())), "\t"


def find_rule(data: bytes) -> re.Match[bytes] | None:
    """Find the dashes beneath the names. A row of data may have dashes for its values too."""
    rule = _RULE.search(data, 0, _HEAD_BYTES) if b"---" in data[:_HEAD_BYTES] else None
    if rule is None or b"---" not in rule[1]:
        return None
    above = data[: rule.start()].rpartition(b"\n")[2].decode()
    names = [name for name in re.split(r"[\s|,;]+", above) if name]
    return rule if len(names) > 1 and 2 * sum(name[0].isdigit() for name in names) < len(names) - 1 else None


def _cut(lines: list[str], starts: list[int], names: int) -> bytes:
    """Write fixed-width lines with tabs. The columns begin at `starts`, and the lines before `names` are a title."""
    spans = [slice(*span) for span in pairwise([0, *starts[1:], None])]
    file = io.StringIO()
    writer = csv.writer(file, delimiter="\t", lineterminator="\n")
    writer.writerows([line] if line else [] for line in lines[:names])
    for number, line in enumerate(lines[names:], names + 1):
        if any(line[start - 1 : start].strip() for start in starts[1:]):
            raise FormatError(
                f"The file is fixed-width text, but line {number:,} does not keep to the columns that the dashes "
                f"mark: {show(line.strip())}. Correct or remove it, or export the table as CSV."
            )
        writer.writerow([line[span].strip() for span in spans] if line.strip() else [])
    return file.getvalue().encode()
