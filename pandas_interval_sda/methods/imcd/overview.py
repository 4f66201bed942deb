"""A fit in a few lines, as text and as HTML."""

from html import escape
from typing import NamedTuple

import numpy as np

from ..._messages import counted
from ..._typing import Floats
from ...numerics.cutoffs.rules import farthest_first
from ...numerics.imcd.fit import IMCDFit, IMCDOptions
from ..columns import IntervalColumns, label_texts

_SHOWN = 10
# A row's drivers are the fewest columns that reach this share of its positive Shapley values.
_DRIVING_SHARE = 0.7
_MOST_DRIVERS = 3
_HEADER = ("row", "d²", "driven by")


class Overview(NamedTuple):
    title: str
    settings: str
    outliers: list[tuple[str, str, str]]
    rest: str


def _drivers(values: Floats, names: list[str]) -> str:
    positive = np.isinf(values).astype(float) if np.isinf(values).any() else np.maximum(values, 0)
    order = np.argsort(-positive, kind="stable")
    enough = 1 + int(np.searchsorted(np.cumsum(positive[order]), _DRIVING_SHARE * positive.sum()))
    return ", ".join(names[column] for column in order[: min(enough, _MOST_DRIVERS)])


def _number(value: float) -> str:
    if np.isinf(value):
        return "∞"
    return f"{value:.2f}" if value < 1e6 else f"{value:.3g}"


def summarize(columns: IntervalColumns, settings: IMCDOptions, fit: IMCDFit) -> Overview:
    flagged = farthest_first(fit.final.distances, fit.thresholds.by_row(fit.final.support))
    final, shown = fit.final, flagged[:_SHOWN]
    positions = np.flatnonzero(columns.complete)[shown]
    shapley = final.model.shapley(columns.rows(positions), final.support[shown])
    names = label_texts(columns.names)
    labels, drivers = label_texts(columns.index[positions]), [_drivers(values, names) for values in shapley]
    outliers = list(zip(labels, map(_number, final.distances[shown]), drivers, strict=True))
    notes = [f"cutoff {settings.cutoff} at {settings.level:g}: d² > {_number(fit.thresholds.outside)}"]
    notes.append(f"subset of {settings.size:,} rows")
    if settings.reweight:
        notes[-1] += f", {final.support.sum():,} after reweighting"
    if weight := final.model.metric.regularization:
        notes.append(f"regularization {weight:.3g}")
    if incomplete := int((~columns.complete).sum()):
        notes.append(f"{counted(incomplete, 'incomplete row')} left out")
    title = (
        f"{counted(len(flagged), 'outlier')} among {counted(len(final.distances), 'row')} "
        f"of {counted(len(names), 'interval column')}"
    )
    rest = f"… and {len(flagged) - _SHOWN:,} more in .outliers" if len(flagged) > _SHOWN else ""
    return Overview(title, "; ".join(notes), outliers, rest)


def as_text(summary: Overview) -> str:
    lines = [f"IMCDResult: {summary.title}", summary.settings]
    if summary.outliers:
        table = [_HEADER, *summary.outliers]
        left, right = (max(len(line[field]) for line in table) for field in (0, 1))
        lines += [f"  {label:<{left}}  {distance:>{right}}  {drivers}" for label, distance, drivers in table]
    return "\n".join([*lines, f"  {summary.rest}"] if summary.rest else lines)


def as_html(summary: Overview) -> str:
    def line(tag: str, fields: tuple[str, str, str]) -> str:
        sides = zip(fields, ("left", "right", "left"), strict=True)
        cells = "".join(f'<{tag} style="text-align:{side}">{escape(text)}</{tag}>' for text, side in sides)
        return f"<tr>{cells}</tr>"

    body = "".join(line("td", fields) for fields in summary.outliers)
    table = f'<table class="dataframe"><thead>{line("th", _HEADER)}</thead><tbody>{body}</tbody></table>'
    # These classes keep MathJax from typesetting a label such as $x$.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>IMCD: {escape(summary.title)}</strong><br/>{escape(summary.settings)}</p>"
        f"{table if body else ''}{f'<p>{summary.rest}</p>' if summary.rest else ''}</div>"
    )
