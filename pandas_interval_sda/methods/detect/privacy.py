"""What a stored detection leaves out, since labels and categories may name people. docs/files.md lists what stays."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .checks.mix import category_of
from .judged import Judged


def without_unused(labels: pd.Index) -> pd.Index:
    """Drop the categories and the levels that no label has. A filter on the rows leaves those behind."""
    if isinstance(labels, pd.MultiIndex):
        labels = labels.remove_unused_levels()
        return labels.set_levels([without_unused(level) for level in labels.levels])
    return labels.remove_unused_categories() if isinstance(labels, pd.CategoricalIndex) else labels


def without_rare_names(judged: Judged) -> Judged:
    """Keep only the names of the categories that a model follows, or that a flagged group's reason quotes."""
    summary = judged.groups
    marginals = [model.marginal for model in judged.detector.models if model.marginal]
    texts = []
    for column, (text, quoted) in enumerate(zip(summary.texts, _quoted_categories(judged), strict=True)):
        followed = [name for marginal in marginals for name in marginal.learnt["mix"]["names"][column]]
        texts.append(text.reduced_to(followed + quoted))

    context = summary.context
    if context is not None:
        vocabularies = [marginal.context.categories for marginal in marginals if marginal.context]
        reduced = [
            text.reduced_to([name for vocabulary in vocabularies for name in vocabulary[column]])
            for column, text in enumerate(context.texts)
        ]
        context = replace(context, texts=reduced)
    return replace(judged, groups=replace(summary, texts=texts, context=context))


def _quoted_categories(judged: Judged) -> list[list[str]]:
    """Name them for each text column."""
    quoted: list[list[str]] = [[] for _ in judged.groups.texts]
    for reason in judged.reasons(judged.ranked()) if quoted else ():
        check, statistic = reason.statistic
        marginal = judged.detector.models[judged.codes[reason.position]].marginal
        if check == "mix" and marginal:
            group = judged.groups[np.array([reason.position])]
            column, _, name = category_of(group, marginal.learnt["mix"], statistic)
            quoted[column].append(name)
    return quoted
