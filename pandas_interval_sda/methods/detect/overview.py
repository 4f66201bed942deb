"""What an overview says of a detection: its episodes and groups, what was judged, how, and what was left out."""

import re

import pandas as pd

from ..._messages import argument, counted, in_words, listing, named, show, worded
from ...numerics.detect.expectation import CONTEXT, GUIDE
from ..columns import label_texts
from ..overview import Episode, Overview, overview_of
from .episodes import episodes
from .judged import Judged
from .measures import IDENTIFIERS, NO_MEASUREMENT, STEADY

# A key seems to hold dates as text if so many of its first labels look like this.
_LOOKED_AT = 20
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}")
_CAUSES = {
    NO_MEASUREMENT: "Left out, as no measurement: {}.",
    IDENTIFIERS: "Left out, as mostly identifiers or free text: {}.",
    STEADY: "Left out, as constant within nearly every group: {}.",
}


def overview(view: Judged, fdr: float, most: int) -> Overview:
    groups = view.groups
    detector = view.detector
    flagged = int(view.flagged.sum())
    among = counted(int(view.scored.sum()), "new group" if view.is_new else "group")
    absent = f", and {counted(len(view.absent), 'absent period')}" if len(view.absent) else ""
    keys = f" by {listing(groups.labels.names)}" if None not in groups.labels.names else ""
    columns = groups.measures.columns[:-1]
    judged = "one column" if columns[0] is None else listing(columns, 12)
    left_out = [
        _CAUSES[cause].format(named("column", names, 12)) for cause, names in groups.measures.left_out.items() if names
    ]
    if steady := groups.measures.left_out.get(STEADY):
        left_out.append(f"To compare like with like, add it to the keys and pass {argument('within', steady[0])}.")
    keyless = f"Left out, for a missing key: {counted(groups.keyless, 'row')}." if groups.keyless else ""
    runs = episodes(view, most) if detector.clock else pd.DataFrame()
    return overview_of(
        view,
        most,
        title=f"{flagged:,} unusual among {among}{absent}",
        notes=_notes(view, fdr),
        left_out=list(filter(None, [*left_out, keyless, view.without_values(), view.without_peers()])),
        scope=f"{counted(int(groups.sizes.sum()), 'row')}{keys}, on {judged}.",
        episodes=_episodes(runs[:most]) if len(runs) else (),
        hidden_episodes=max(len(runs) - most, 0),
        absent=label_texts(view.absent[:most]),
        hidden_absent=max(len(view.absent) - most, 0),
    )


def _episodes(runs: pd.DataFrame) -> list[Episode]:
    *keys, starts, ends = (label_texts(pd.Index(column)) for _, column in runs.iloc[:, :-3].items())
    return [
        Episode(", ".join([*key, start if periods == 1 else f"{start} to {end}"]), int(periods), float(score), text)
        for *key, start, end, periods, score, text in zip(
            *keys, starts, ends, runs["periods"], runs["score"], runs["text"], strict=True
        )
    ]


def _notes(view: Judged, fdr: float) -> list[str]:
    detector = view.detector
    context = view.groups.measures.context
    peers = "the fitted groups" if view.is_new else "the others"
    peers += f" of the same {listing(detector.within)}" if detector.within else ""
    terms = [f"the {name}" for name in detector.terms if name not in (GUIDE, CONTEXT)]
    allowances = in_words(["its size", *terms, *([f"its {listing(context.columns[:-1])}"] if context else [])])
    notes = [
        f"Each group is compared with {peers}, allowing for {allowances}, and flagged at {argument('fdr', fdr)} "
        "if it is far from the rest."
    ]
    for level in range(view.labels.nlevels if detector.clock is None and not view.is_new else 0):
        key = view.labels.get_level_values(level)
        if all(isinstance(label, str) and _DATE.match(label) for label in key[:_LOOKED_AT]):
            notes.append(f"The key {show(key.name)} holds dates as text. For the calendar, convert it to times.")
    if detector.ignore:
        notes.append(f"Ignored: {named('aspect', detector.ignore, 7)}.")
    if far := detector.far_groups:
        notes.append(
            f"{counted(far, 'group')} lie far from the typical ones. That is too many to call rare, so they "
            f"may go unflagged. A lower {worded('support_fraction', '--support-fraction')} flags more."
        )
    return notes
