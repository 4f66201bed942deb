"""The report on a monitor's verdict."""

from functools import partial
from typing import Any

from .._messages import counted, missing_extra
from ..methods.monitor.history import Alert
from ..methods.monitor.statistics import Statistic
from ..methods.monitor.verdict import Verdict
from ..methods.monitor.wording import period_text, place_text, series_text
from ..plotting.results.monitor import picture_of, track_of
from ..plotting.results.timelines import draw_timelines
from . import glossary, pictures
from .markup import Content, tag
from .page import definitions, gauge, page, sentences
from .subjects import name_of

_MOST_PICTURED = 4
_MOST_LISTED = 200
_KEY = "The green band is what was expected, orange marks an alert, and the load is on the tint."


def render(verdict: Verdict, path: Any = None, source: str | None = None) -> str:
    options, history = verdict._options, verdict._outcome.history
    alerts = sorted(verdict._alerts, key=lambda alert: alert.status != "new")
    cards = [_card(verdict, alert, rank < _MOST_PICTURED) for rank, alert in enumerate(alerts[:_MOST_LISTED])]
    if hidden := len(alerts) - len(cards):
        cards.append(tag("p", f"Too many to list: {counted(hidden, 'more alert')}."))
    largest = history.series[int(history.sizes.sum(axis=0).argmax())]
    whose = f" of {series_text(options.by, largest)}, the largest series" if options.by else ""
    columns = [name_of(one.column, options.units) for one in history.statistics if one.name == "gaps"]
    facts = {
        "Periods": f"Each {options.calendar.every}, from {period_text(options.calendar, history.first)} on.",
        "Columns": ", ".join(columns),
        "Options": sentences(options.sentences),
    }
    sections = [
        tag("section", tag("h2", "Alerts, the gravest first"), cards, id="alerts") if alerts else None,
        tag("section", tag("h2", "Notes"), sentences(verdict.notes), id="notes") if verdict.notes else None,
        tag(
            "section",
            tag("h2", "The rows over time"),
            _figure(verdict, largest, Statistic("size"), f"The number of rows{whose}. {_KEY}"),
        ),
        tag("section", tag("h2", "What was judged"), definitions(facts), id="analysed"),
        tag("section", tag("h2", "How to read this"), definitions(glossary.MONITOR), id="reading"),
    ]
    opening = "Each period of the load was compared with the periods before it."
    remark = (
        None
        if pictures.can_draw()
        else tag("p.source", f"This report has no pictures. {missing_extra('matplotlib', 'plot')}")
    )
    return page(source, verdict._title, [tag("p", opening), remark], sections, path)


def render_failure(message: str, path: Any, source: str) -> str:
    return page(source, "The load could not be judged", tag("p", message), None, path)


def _card(verdict: Verdict, alert: Alert, is_pictured: bool) -> Content:
    options = verdict._options
    since = "" if alert.status == "new" else f" since {period_text(options.calendar, alert.since)}"
    header = tag(
        "header",
        tag("h3", tag("bdi", place_text(alert, options))),
        tag("span.badge", alert.status + since),
        tag("span.score", alert.aspect),
    )
    scale = gauge(alert.observed, alert.typical_low, alert.typical_high)
    line = tag("ul.reasons", tag("li", scale, tag("span", tag("strong", alert.heading), alert.evidence)))
    statistic = picture_of(alert.statistic) if is_pictured and alert.series in verdict._outcome.history.series else None
    figure = statistic and _figure(verdict, alert.series, statistic, _KEY)
    return tag("article" if alert.status == "new" else "article.unflagged", header, line, figure)


def _figure(verdict: Verdict, series: tuple, statistic: Statistic, caption: str) -> Content:
    if not pictures.can_draw():
        return None
    track = track_of(verdict._outcome.history, verdict._options, series, statistic, verdict._outcome.ticks)
    draw = partial(draw_timelines, [track._replace(series="")])
    return tag("figure", pictures.banner(draw, f"{track.title} over time"), tag("figcaption", caption))
