"""Runs of flagged or absent periods, and the warning for new periods that are flagged far too often."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy import special

from ..._messages import counted, warn
from ...errors import DataWarning, OptionError
from ...numerics.detect.joint import LEAST_GROUPS
from ..columns import label_texts
from .judged import Judged
from .schedule import series_of

_COLUMNS = ["start", "end", "periods", "score", "text"]
# New groups have drifted if this share of them are flagged, and chance would flag as many with this probability.
_DRIFTED_SHARE = 0.2
_SIGNIFICANCE = 1e-4
# The warning reads the reasons of at most so many, since wording is slow.
_MOST_READ = 200


def episodes(view: Judged, most: int | None = None) -> pd.DataFrame:
    """Give the table of ``episodes()``. Only the first `most` rows get their text."""
    clock = view.detector.clock
    if clock is None or view.detector.schedule is None:
        raise OptionError(
            "Episodes are runs of periods, and need a time key and the calendar. Group by dates, moments or periods, "
            "as in df.resample('D', on='when'), and leave calendar=True. For other groups, use reasons()."
        )
    present = np.flatnonzero(view.groups.sizes > 0)
    labels = view.labels[present].append(view.absent)
    absent = len(view.absent)
    level = clock.level_in(labels)
    table = pd.DataFrame(
        {
            "series": series_of(labels, level).factorize(use_na_sentinel=False)[0],
            "days": clock.times(labels).days,
            "position": np.append(present, np.full(absent, -1)),
            "score": np.append(view.scores[present], np.full(absent, view.detector.absent_score)),
            "unusual": np.append(view.flagged[present], np.ones(absent, dtype=bool)),
        }
    )
    table = table.dropna(subset="days").sort_values(["series", "days"]).rename_axis("label").reset_index()
    # A run goes on over a night or a long weekend, if no period between has rows.
    gaps = table["days"].diff()
    near = ((gaps / clock.days).round() <= 1) | (gaps <= view.detector.schedule.rest)
    goes_on = table["unusual"].shift(fill_value=False) & (table["series"].diff() == 0) & near
    table = table.assign(run=(~goes_on).cumsum(), absent=table["position"] < 0)[table["unusual"]]
    runs = table.groupby("run").agg(
        first=("label", "first"),
        last=("label", "last"),
        periods=("label", "size"),
        score=("score", "max"),
        absent=("absent", "sum"),
    )
    ranked = table[~table["absent"]].sort_values("score", ascending=False, kind="stable")
    runs["peak"] = ranked.groupby("run")["position"].first().reindex(runs.index, fill_value=-1)
    runs = runs.sort_values(["score", "periods"], ascending=False, kind="stable")

    worded = runs["peak"].to_numpy(dtype=np.intp)[:most]
    firsts = {reason.position: reason.text for reason in reversed(view.reasons(worded[worded >= 0]))}
    texts = [
        "no rows" if peak < 0 else firsts.get(peak, "") + (f"; no rows in {counted(count, 'period')}" if count else "")
        for peak, count in zip(runs["peak"], runs["absent"], strict=True)
    ]
    starts, ends = (labels[runs[end].to_numpy(dtype=np.intp)] for end in ("first", "last"))
    keys = {at: starts.get_level_values(at) for at in range(labels.nlevels) if at != level}
    numbers = runs["periods"].to_numpy(dtype=np.int64), runs["score"].to_numpy(dtype=float)
    span = starts.get_level_values(level), ends.get_level_values(level)
    columns = [*keys.values(), *span, *numbers, pd.Series(texts, dtype=str)]
    names = [
        f"level_{at}" if key.name is None else f"{key.name}_" if key.name in _COLUMNS else key.name
        for at, key in keys.items()
    ]
    return pd.DataFrame(dict(enumerate(columns))).set_axis(pd.Index([*names, *_COLUMNS], tupleize_cols=False), axis=1)


def warn_of_drift(new: Judged) -> None:
    """Say what changed and since when, if so many new periods are flagged that the fit no longer describes them."""
    clock = new.detector.clock
    fitted = new.fitted
    scored = np.flatnonzero(new.scored & (new.groups.sizes > 0))
    flags = new.flagged[scored]
    usual = (fitted.flagged.sum() + 1) / fitted.scored.sum()
    if clock is None or flags.sum() < max(LEAST_GROUPS, max(_DRIFTED_SHARE, 2 * usual) * len(flags)):
        return
    days = clock.times(new.labels[scored]).days
    # Many groups on one bad day are an incident, and no drift.
    if len(np.unique(days[flags])) < LEAST_GROUPS or special.bdtrc(flags.sum() - 1, len(flags), usual) > _SIGNIFICANCE:
        return
    # The change came where the flags, summed from there on, most exceed a rate halfway to the new one.
    order = np.argsort(np.nan_to_num(days, nan=-np.inf), kind="stable")
    start = int(np.argmax(np.cumsum((flags[order] - (usual + flags.mean()) / 2)[::-1])[::-1]))
    since = scored[order[start:]]
    read = since[new.flagged[since]]
    firsts = {reason.position: reason.heading for reason in reversed(new.reasons(read[:: -(-len(read) // _MOST_READ)]))}
    common = Counter(firsts.values()).most_common(2)
    changes = " and ".join(f"{heading} ({count / len(firsts):.0%} of them)" for heading, count in common)
    [first] = label_texts(clock.moments(new.labels[since[:1]]))
    warn(
        f"{new.flagged[since].mean():.0%} of the new groups since {first} are flagged, "
        f"against {fitted.flagged.sum() / fitted.scored.sum():.0%} of the fitted ones. "
        f"What changed: {changes}. If that is the new normal, fit again on recent rows.",
        DataWarning,
    )
