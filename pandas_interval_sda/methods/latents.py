"""The latents under which a fit scores new rows.

A latent that was estimated for a whole column depends on the batch that it came from, and its difference from the
fit's would count as distance. It describes the variable rather than the cell, so the fit's own stands in for it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._messages import listing, named, warn
from .._typing import Integers, Mask
from ..errors import LatentWarning
from ..latent import FITTED, Latent, LatentTable
from ..numerics.cells.column import Cells
from .columns import IntervalColumns

# aggregate() can give no latent but the uniform to a group of this many values or fewer.
_TOO_FEW_VALUES = 2
_OWN = "cell"
_NAMED = (*FITTED, _OWN, "uniform")


def with_fitted_latents(
    new: IntervalColumns, barycenter: Sequence[Cells], fitted: IntervalColumns | None = None
) -> IntervalColumns:
    """Give new rows the fit's latents in place of their batch's, and warn of latents of another kind.

    `barycenter` has one cell for each column. With the `fitted` rows, one of those that comes again gets the latents
    that it was fitted with.
    """
    known = barycenter if fitted is None else fitted.cells
    cells, replaced, foreign = [], [], {}
    twins = None
    for position, (column, mean, old) in enumerate(zip(new.cells, barycenter, known, strict=True)):
        kinds, single = _kinds(old, old.range > 0), _single_latent(old)
        chosen = _of_the_batch(column, single is not None)
        # The cells of a row that cannot be scored, and those with too few values for a latent, are no evidence.
        telling = new.complete & (column.range > 0) & ~(_is_tiny(column) & (column.codes == 0))
        if _has_histograms(old) and _has_histograms(column):
            telling &= column.codes != 0  # a histogram of one bin is held as uniform
        if kinds and (others := _kinds(column, telling) - kinds or _unlike(column, telling & ~chosen, single)):
            foreign[position] = others
            replaced.append(not (telling & ~chosen).any())
        result = _put(column, chosen, mean, 0)
        if _OWN in kinds:
            result = result.with_latents(np.where(chosen & _is_tiny(column), 0, result.codes), result.table)
        if fitted is not None and single is None and _OWN not in kinds and chosen.any():
            twins = _twins(new, fitted) if twins is None else twins
            result = _put(result, chosen & (twins >= 0), old, twins)
        cells.append(result)
    if foreign:
        _warn_of_kinds(new.names, foreign, known, all(replaced))
    return replace(new, cells=cells)


def _kind(latent: Latent) -> str:
    return _OWN if latent._family in ("empirical", "histogram") else latent._family


def _kinds(cells: Cells, chosen: Mask) -> set[str]:
    """Name the kinds of latent among the chosen cells, as ``aggregate(latent=...)`` does."""
    codes = pd.unique(np.maximum(cells.codes[chosen], -1))
    shared = {_kind(term) for code in codes[codes >= 0] for term, _ in cells.table[code]._terms()}
    return shared | {_OWN} if (codes < 0).any() else shared


def _has_histograms(cells: Cells) -> bool:
    return bool(cells.table.histogram_rows(cells.codes)[0].any())


def _single_latent(cells: Cells) -> Latent | None:
    """Give the latent of the whole column, if it has one that is no average and no cell's own."""
    latent = cells.common_latent()
    return None if latent is None or _kind(latent) in (_OWN, "blend") else latent


def _unlike(cells: Cells, chosen: Mask, single: Latent | None) -> set[str]:
    """Name the kinds of the chosen cells' latents that are not the fit's single one."""
    if single is None:
        return set()
    same = [code for code, latent in enumerate(cells.table.shared) if latent == single]
    return _kinds(cells, chosen & ~np.isin(cells.codes, same))


def _is_tiny(cells: Cells) -> Mask:
    return (cells.counts > 0) & (cells.counts <= _TOO_FEW_VALUES)


def _of_the_batch(cells: Cells, fit_has_one: bool) -> Mask:
    """Mark the cells whose latent may depend on the groups that came with them.

    ``aggregate()``, whose cells have a count, estimates the `FITTED` families, and falls back on the uniform. In
    other cells a triangular or a beta was given, and is kept; a KDE or the uniform yields to a fit that has one latent.
    """

    def is_among(families: Sequence[str]) -> Mask:
        shared = [latent._family in families for latent in cells.table.shared]
        return LatentTable.by_code(shared, np.zeros(cells.table.own_count, dtype=bool))[cells.codes]

    aggregated = is_among((*FITTED, "uniform")) & (cells.counts > 0)
    return aggregated | is_among(("kde", "uniform")) if fit_has_one else aggregated


def _put(cells: Cells, chosen: Mask, source: Cells, positions: Integers | int) -> Cells:
    """Give the chosen cells the latents of the source's cells at `positions`, which is (cells,) or one number."""
    if not chosen.any():
        return cells
    (kept, given), table = LatentTable.merge([(cells.codes, cells.table), (source.codes, source.table)])
    return cells.with_latents(np.where(chosen, given[positions], kept), table).compact()


def _twins(new: IntervalColumns, fitted: IntervalColumns) -> Integers:
    """Find for each new row the first fitted row with the same centers and ranges; -1 if there is none."""

    def keys(columns: IntervalColumns) -> pd.Index:
        numbers = np.column_stack([values for column in columns.cells for values in (column.center, column.range)])
        return pd.Index(pd.util.hash_pandas_object(pd.DataFrame(numbers), index=False))

    old = keys(fitted)
    first = np.flatnonzero(~old.duplicated())
    return np.append(first, -1)[old[first].get_indexer(keys(new))]


def _warn_of_kinds(names: pd.Index, foreign: dict[int, set[str]], known: Sequence[Cells], replaced: bool) -> None:
    found = sorted(set().union(*foreign.values()))
    fits = {position: _kinds(known[position], known[position].range > 0) for position in foreign}
    expected = sorted(set().union(*fits.values()))
    # The uniform beside another kind is that of the groups with too few values.
    wanted = [kind for kind in expected if kind != "uniform"] or expected
    call = f"aggregate(latent={wanted[0]!r})" if len(wanted) == 1 and wanted[0] in _NAMED else "the same latent="
    if all(_has_histograms(known[position]) for position in foreign):
        expected, call = ["histogram"], "their histograms or quantiles"
    effect = (
        "The fit's latents stand in for them, so only the bounds are compared"
        if replaced
        else "The difference adds to every distance, so ordinary rows may be flagged"
    )
    warn(
        f"The new rows' latents ({listing(found)}) are of another kind than the fit's ({listing(expected)}), or have "
        f"other parameters, in {named('column', names[list(foreign)])}. {effect}. Make the new rows as the fitted "
        f"ones were made, with {call}, or fit again on rows like the new ones.",
        LatentWarning,
    )
