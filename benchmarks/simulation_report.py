"""Condense the simulation into the tables of docs/performance.md."""

import pandas as pd

_SETTING = ["study", "scenario", "P", "N", "eps", "dof"]


def means(samples: pd.DataFrame) -> pd.DataFrame:
    """Average every metric over the samples of each setting and method."""
    table = samples.drop(columns="sample").groupby([*_SETTING, "method"], dropna=False).mean().reset_index()
    return table.assign(clean_flagged_percent=100 * (1 - table["recall0"]))


def report(table: pd.DataFrame) -> str:
    paper = table.query("study == 'paper'")

    def by_share(rows: pd.DataFrame, metric: str, how: str = "mean") -> pd.DataFrame:
        return rows.pivot_table(metric, "method", "eps", how)

    hardest = paper.query("scenario == 5 and P == 5")
    beyond = table.query("study != 'paper'").set_index([*_SETTING, "method"])
    sections = {
        **{
            f"{metric}, mean over the settings": by_share(paper, metric)
            for metric in ["frobenius", "kl", "angle", "recall1", "precision1", "f1", "clean_flagged_percent"]
        },
        "f1, worst setting": by_share(paper, "f1", "min"),
        "clean_flagged_percent, worst setting": by_share(paper, "clean_flagged_percent", "max"),
        "recall1 with triangular latents, shifted ranges and P = 5": by_share(hardest, "recall1"),
        "f1 with triangular latents, shifted ranges and P = 5": by_share(hardest, "f1"),
        "Beyond the paper": beyond[["recall1", "clean_flagged_percent"]],
    }
    return "\n\n".join(f"{title}\n{rows.round(4).to_string()}" for title, rows in sections.items())
