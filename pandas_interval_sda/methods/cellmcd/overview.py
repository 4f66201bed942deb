"""A cellwise fit in a few lines: its farthest rows, and how their cells were judged."""

import numpy as np
from scipy import special

from ..._messages import counted, in_words, named, show
from ..overview import Overview, overview_of
from .findings import JudgedCells

# A column has far too many flags if they are this many times what the level suggests, and chance would seldom do that.
_MANY_FLAGS = 5
_CHANCE = 0.001
_MOST_NAMED = 8
# Raymaekers and Rousseeuw advise at least this many rows for each column.
_ROWS_PER_COLUMN = 5


def overview(found: JudgedCells, most: int) -> Overview:
    fit, used = found.fit, found.used
    cells = counted(int(found.verdicts.flagged.sum()), "outlying cell")
    rows = f"{found.flagged.sum():,} of {counted(int(found.scored.sum()), 'row')}"
    title = f"{cells} in {rows} of {counted(len(used.names), 'interval column')}"
    notes = [
        f"A cell is flagged if its residual is beyond ±{fit.model.cutoff**0.5:.3g} (level {fit.level:g}). "
        f"At least {fit.support_fraction:.0%} of each column is kept."
    ]
    if found.scored.sum() < (advised := _ROWS_PER_COLUMN * len(used.names)):
        notes.append(f"These are few rows for so many columns, so the flags are unsteady. {advised} are advised.")
    if used.gaps:
        notes.append(f"Missing cells: {used.gaps}.")
    left_out = list(fit.left_out)
    if not found.scored.all():
        left_out.append(f"Not judged, for having no cell: {named('row', found.labels[~found.scored])}.")
    return overview_of(found, most, title=title, notes=notes + _many_flags(found), left_out=left_out)


def _many_flags(found: JudgedCells) -> list[str]:
    rate = 1 - found.fit.level
    flags = found.verdicts.flagged.sum(axis=0)
    counts = np.count_nonzero(~np.isnan(found.verdicts.residuals), axis=0)
    shares = flags / counts
    many = np.flatnonzero((shares > _MANY_FLAGS * rate) & (special.bdtrc(flags - 1, counts, rate) < _CHANCE))
    if not len(many):
        return []
    many = many[np.argsort(-shares[many], kind="stable")]
    words = [f"{shares[at]:.0%} of {show(found.used.names[at])}" for at in many[:_MOST_NAMED]]
    if len(many) > _MOST_NAMED:
        words.append(f"many in {counted(len(many) - _MOST_NAMED, 'other column')}")
    return [
        f"Far more cells are flagged than the {100 * rate:.2g}% that the level suggests: {in_words(words)}. If such a "
        "column is skewed and not wrong, transform it first, as with df.sda.map_values(np.log)."
    ]
