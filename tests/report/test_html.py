import base64
import re
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import pandas_interval_sda as sda
from pandas_interval_sda.errors import DataWarning
from pandas_interval_sda.report import html, pictures

matplotlib = pytest.importorskip("matplotlib")

SCRIPT, COLUMN = "<script>alert(1)</script>", '"><img src=x> $x^$ 温度\x1b'


class Page(HTMLParser):
    """The tags with their attributes, and the text of the whole page and of each section."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.text, self.sections, self._section = [], "", {}, None
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "section":
            self._section = dict(attributes)["id"]

    def handle_data(self, data):
        self.text += data
        self.sections[self._section] = self.sections.get(self._section, "") + data

    def count(self, name):
        return sum(tag == name for tag, _ in self.tags)

    def drawings(self):
        """The text inside each picture."""
        images = [base64.b64decode(found["src"].partition(",")[2]) for tag, found in self.tags if tag == "img"]
        return ["".join(ElementTree.fromstring(image).itertext()) for image in images]


def readings(groups, size=20, hot=0):
    """Groups 0 to `hot` - 1 are 15 degrees too warm."""
    pump = np.arange(groups * size) % groups
    return pd.DataFrame({"pump": pump, "temp": np.random.default_rng(0).normal(60, 2, len(pump)) + 15 * (pump < hot)})


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(pictures, "can_draw", lambda: False)


@pytest.fixture(scope="module")
def hostile():
    rows = readings(30, hot=1).rename(columns={"temp": COLUMN}).assign(operator=lambda df: df.index.map("id{}".format))
    rows["pump"] = rows["pump"].astype(str).replace("0", SCRIPT)
    rows.loc[[5, 6], COLUMN] = np.nan
    found = rows.groupby("pump").sda.detect(fdr=0.01)
    view = replace(found._view(), units={COLUMN: "<u>"})
    return found, Page(html.render(found, view, None, "<b>log.csv", ["<i>3 lines were skipped."]))


def test_markup_stays_text_in_the_page_and_in_its_pictures(hostile):
    page = hostile[1]
    assert not {"script", "b", "i", "u"} & {tag for tag, _ in page.tags}
    assert all(text in page.text for text in (SCRIPT, "<b>log.csv", "<i>3 lines", "<u>", COLUMN[:-1] + r"\x1b"))
    scores, first, *_ = page.drawings()
    assert SCRIPT in scores and "$x^$ 温度" in first


def test_nothing_is_fetched(hostile):
    page = hostile[1]
    links = [value for _, found in page.tags for name, value in found.items() if name in ("src", "srcset", "href")]
    assert links and all(link.startswith(("data:image/svg+xml;base64,", "#")) for link in links)
    assert not re.search(r"url\(|@import|https?:", page.text)


def test_a_lone_flag_is_followed_by_the_next_groups_marked_as_not_flagged(hostile):
    found, page = hostile
    assert "1 of 30 groups is unusual" in page.text
    assert SCRIPT in page.sections["flagged"] and "not flagged" not in page.sections["flagged"]
    for label in found.scores.nlargest(3).index[1:]:
        assert f"{label}not flagged" in page.sections["not-flagged"]
    assert len(page.drawings()) == 1 + 3


def test_the_columns_are_listed_once(no_pictures):
    assert Page(readings(30).groupby("pump").sda.detect().to_html()).sections["analysed"].count("temp") == 1


def test_it_says_what_was_analysed_and_what_was_left_out(hostile):
    assert all(
        text in hostile[1].sections["analysed"]
        for text in ("600 rows in 30 groups", "'operator'", "values: 2 in", "skipped")
    )


def test_with_no_flag_it_says_so_and_shows_the_most_unusual(no_pictures):
    page = Page(readings(30).groupby("pump").sda.detect(fdr=0.001).to_html())
    assert "None of 30 groups is flagged" in page.text
    assert "flagged" not in page.sections and page.count("article") == 3


def test_too_many_far_groups_to_flag_are_told_of_at_the_top(no_pictures):
    page = Page(readings(200, hot=60).groupby("pump").sda.detect().to_html())
    assert "60 groups lie far" in page.sections[None]


def test_every_flagged_group_is_listed_with_its_reasons(no_pictures):
    found = readings(200, hot=20).groupby("pump").sda.detect()
    page = Page(found.to_html())
    assert all(text in page.sections["flagged"] for text in found.reasons()["text"])
    assert page.count("article") + page.count("tr") - 1 == len(found.outliers) >= 20
    assert re.search(r"2\d groupstemp is high", page.sections["tally"])


def test_the_report_on_100_000_groups_is_small_and_counts_what_it_does_not_list():
    found = readings(100_000, size=8, hot=3000).groupby("pump").sda.detect()
    text = found.to_html()
    assert len(text.encode()) < 2_000_000
    assert f"{len(found.outliers) - 500:,} more groups" in text


def test_a_fit_has_a_report_too():
    data = sda.datasets.make_intervals(60, 1, contamination=0.02, shift="both").rename(index="row {}".format)
    data.loc["row 59", "x1"] += 20
    fit = data.sda.imcd(cutoff="fdr", level=0.001)
    page = Page(html.render(fit, replace(fit._view(), units={"x1": "mm"})))
    assert "1 of 60 rows is unusual" in page.text
    assert "row 59" in page.sections["flagged"] and " mm" in page.sections["flagged"]
    assert "x1 (mm)" in page.drawings()[1]


def test_a_fits_report_on_new_rows_is_about_those():
    fit = sda.datasets.make_intervals(60, 1).sda.imcd(cutoff="fdr", level=0.001)
    new = sda.datasets.make_intervals(3, 1, random_state=1).set_axis(["p", "q", "late"])
    new.loc["late", "x1"] += 20
    page = Page(fit.to_html(new=new))
    assert "1 of 3 new rows is unusual" in page.text and "60 earlier rows" in page.sections["analysed"]
    assert "late" in page.sections["flagged"] and "late" in page.drawings()[0]


@pytest.fixture(scope="module")
def days():
    """60 days, of which 10 to 12 January are hot and 1 February is absent."""
    rows = readings(60)
    rows["temp"] += 15 * rows["pump"].between(9, 11)
    rows["day"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(rows.pop("pump"), "D")
    return rows[rows["day"] != "2024-02-01"]


def test_with_a_time_key_the_timeline_the_absent_periods_and_the_episodes_come_first(days):
    page = Page(days.groupby("day").sda.detect(fdr=0.01).to_html())
    assert "3 of 59 groups are unusual, and 1 period is absent" in page.text
    assert list(page.sections)[1:4] == ["absent", "episodes", "flagged"]
    assert "2024-02-01" in page.sections["absent"]
    assert "2024-01-10 to 2024-01-123 periodstemp is high" in page.sections["episodes"]
    assert "Feb" in page.drawings()[0] and "mean temp" in page.drawings()[1]
    assert all(term in page.sections["reading"] for term in ("Episode", "is missing", "few rows", "is constant"))
    assert "far from the rest" in page.text and "chance" not in page.text


def test_a_long_episode_does_not_take_all_the_pictures():
    rows = readings(120)
    rows["temp"] += 40 * rows["pump"].between(20, 26) + 4 * (rows["pump"] == 90)
    day = pd.Timestamp("2024-01-01") + pd.to_timedelta(rows.pop("pump"), "D")
    found = rows.groupby(day).sda.detect(calendar=False)
    assert found.outliers[7] == pd.Timestamp("2024-03-31")
    assert "2024-03-31flagged" in Page(found.to_html()).sections["flagged"]


def test_a_report_on_a_new_day_is_about_that_day(days):
    found, new = days[days["day"] < "2024-02-29"].groupby("day").sda.detect(), days[days["day"] == "2024-02-29"][:4]
    page = Page(found.to_html(new=new))
    assert "The new group is unusual" in page.text and "few rows" in page.sections["flagged"]
    assert "4 rows in 1 group, of 2024-02-29; compared with 58 earlier groups" in page.sections["analysed"]
    assert "2024-02-29" in page.drawings()[0] and "2024-01-10" not in page.text
    with pytest.warns(DataWarning, match="nothing to judge") as caught:
        assert "There is no new group to judge" in found.to_html(new=new[:0])
    assert len(caught) == 1


def test_the_users_matplotlib_neither_changes_nor_shows_in_the_report():
    import matplotlib.pyplot as plt

    found = readings(10, hot=1).groupby("pump").sda.detect()
    plain, figures = found.to_html(), plt.get_fignums()
    with plt.style.context(["dark_background", {"text.usetex": True}]):
        settings = dict(plt.rcParams)
        assert found.to_html() == plain
        assert dict(plt.rcParams) == settings
    assert plt.get_fignums() == figures


def test_reports_made_in_several_threads_are_the_same_and_change_nothing():
    found = readings(10, hot=1).rename(columns={"temp": "温度"}).groupby("pump").sda.detect()
    plain = found.to_html()
    with matplotlib.rc_context({"axes.facecolor": "black"}), warnings.catch_warnings(), ThreadPoolExecutor(3) as pool:
        warnings.filterwarnings("error", "Glyph")
        settings, filters = dict(matplotlib.rcParams), list(warnings.filters)
        assert set(pool.map(lambda _: found.to_html(), range(3))) == {plain}
        assert (dict(matplotlib.rcParams), warnings.filters) == (settings, filters)
        assert type(matplotlib.rcParams) is matplotlib.RcParams


def test_another_thread_keeps_its_style_and_its_warnings_while_a_picture_is_drawn():
    def elsewhere():
        matplotlib.rcParams["lines.linewidth"] = 7
        with pytest.raises(UserWarning):
            warnings.warn("Glyph 1 missing from font", stacklevel=1)
        return matplotlib.rcParams["axes.facecolor"]

    seen = []
    with matplotlib.rc_context({"axes.facecolor": "black"}), warnings.catch_warnings(), ThreadPoolExecutor(1) as pool:
        warnings.filterwarnings("error", "Glyph")
        draw = lambda ax: seen.append((ax.get_facecolor(), pool.submit(elsewhere).result()))  # noqa: E731
        pictures.panel(pictures.Picture(draw, "", True))
        assert seen == [((1, 1, 1, 1), "black")]
        assert matplotlib.rcParams["lines.linewidth"] == 7


def test_a_file_is_replaced_only_by_a_whole_report(tmp_path, monkeypatch, no_pictures):
    found, path = readings(10).groupby("pump").sda.detect(), tmp_path / "report.html"
    assert found.to_html(path) is None
    assert path.read_text(encoding="utf-8") == (first := found.to_html())
    monkeypatch.setattr(html, "definitions", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        found.to_html(path)
    assert path.read_text(encoding="utf-8") == first
    assert list(tmp_path.iterdir()) == [path]


def test_without_matplotlib_the_report_has_the_reasons_and_the_install_command():
    script = """
import sys
from dataclasses import replace
sys.modules["matplotlib"] = None
import pandas as pd, pandas_interval_sda
text = pd.DataFrame({"g": range(12), "x": [*range(11), 900]}).groupby("g").sda.detect().to_html()
assert "pandas_interval_sda[plot]" in text and "x is high" in text and "<img" not in text
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("signs", [[-1], [1, -1], [-1] * 10])
def test_the_largest_float_as_a_marker_of_no_data_is_flagged_and_drawn(signs):
    rows = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 2)), columns=["a", "b"])
    rows.loc[: len(signs) - 1, "a"] = np.array(signs) * np.finfo(float).max
    found = rows.groupby(rows.index // 10).sda.detect()
    assert found.outliers[0] == 0 and found.reasons()["column"].iloc[0] == "a"
    assert "<img" in found.to_html() and "e+30" in repr(found)
