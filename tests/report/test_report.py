import csv
import json
import warnings

import joblib
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import memdlib
from memdlib import viz
from memdlib.data import Source
from memdlib.report import Estimate, Report
from memdlib.report._records import PLOTLY_MIME, RECORD_MIME
from memdlib.report._tables import write_csv

WORDS = {"published": "75%", "ours": Estimate.of_mean([70]), "rule": "a rule"}


@pytest.mark.parametrize(
    ("kinds", "holds", "verdict"),
    [
        (["paper"], np.True_, "reproduced"),
        (["synthetic"], True, "reproduced"),
        (["paper"], False, "not reproduced"),
        (["paper"], None, "not tested"),
        (["simulated"], True, "not tested"),
        (["stand-in"], False, "not tested"),
        (["simulated", "paper"], True, "not tested"),
    ],
)
def test_verdict(report, shown, kinds, holds, verdict):
    for kind in kinds:
        report.data(Source(kind, "EEG"))
    report.claim("It works", holds=holds, **WORDS)
    claim = shown[-1][RECORD_MIME]
    assert claim["verdict"] == verdict
    assert bool(claim["why_untested"]) == (verdict == "not tested")


def test_a_verdict_needs_data_and_a_truth_value(report):
    with pytest.raises(ValueError, match=r"report\.data"):
        report.claim("It works", holds=True, **WORDS)
    with pytest.raises(TypeError, match="holds"):
        report.claim("It works", holds=0.04, **WORDS)


def test_running_a_cell_again_replaces_its_claim(report, shown):
    for name, holds in [("A", True), ("B", True), ("A", False)]:
        report.claim("It works", holds=holds, source=Source("paper", name), **WORDS)
    report.verdicts()
    assert [claim["holds"] for claim in shown[-1][RECORD_MIME]["claims"]] == [False, True]


def test_a_figure_names_substitute_data_and_is_left_untouched(report, shown):
    figure = go.Figure()
    report.figure(figure, "Spectra", source=Source("stand-in", "Graz"))
    assert "Stand-in data" in json.dumps(shown[0][PLOTLY_MIME])
    assert "Stand-in data: Graz" in shown[1]["text/html"]
    assert figure == go.Figure()


def test_progress_yields_everything_and_ends_complete(report, shown):
    assert list(report.progress(iter("abc"), "Letters", total=3)) == ["a", "b", "c"]
    assert shown[-1][RECORD_MIME]["text"] == "Letters 3/3"


def test_csv_is_inert_keeps_numbers_and_names_simulated_data(report, shown, tmp_path):
    formulas = ["=1+1", "@SUM(A1)", "-2+3", "+A1", "\tx", " =1"]
    plain = ["-1.5", "-1e-3", "+4%", 'a,"b"\nc', "µV", "<script>"]
    frame = pd.DataFrame({"=name": formulas, "text": plain, "gain": -1 / 3, "n": -2})
    report.table(frame, "t", "", source=Source("simulated", "a head"))
    assert "<script>" not in shown[-1]["text/html"]
    write_csv(tmp_path / "t.csv", shown[-1][RECORD_MIME])
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)
    assert header == ["'=name", "text", "gain", "n", "data"]
    assert rows == [
        [f"'{formula}", text, -1 / 3, -2, "Simulated data: a head"]
        for formula, text in zip(formulas, plain, strict=True)
    ]


def test_tables_keep_labels_gaps_and_infinities(report, shown):
    index = pd.MultiIndex.from_tuples([(1, "a"), (2, "b")], names=["subject", None])
    frame = pd.DataFrame({("m", 1): [np.nan, np.inf], ("m", 2): [pd.NA, 3]}, index=index)
    report.table(frame, "t", "")
    table = shown[-1][RECORD_MIME]
    assert table["columns"] == [["subject"], [], ["m", "1"], ["m", "2"]]
    assert table["rows"] == [[1, "a", None, None], [2, "b", "inf", 3]]


@pytest.mark.parametrize(("index", "row"), [([0, 1], [5]), ([1, 0], [5]), ([4, 7], [4, 5])])
def test_only_row_numbers_are_left_out(report, shown, index, row):
    report.table(pd.DataFrame({"a": [5, 6]}, index=index), "t", "")
    assert shown[-1][RECORD_MIME]["rows"][0] == row


@pytest.mark.parametrize("name", ["../up", "a/b", "a.csv", "", "NUL", "a\n", 3])
def test_a_table_name_must_suit_a_file(report, name):
    with pytest.raises(ValueError, match="name must suit a file"):
        report.table(pd.DataFrame(), name, "")


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_the_sift_cap_is_said_once_wherever_it_is_reached(shown, n_jobs):
    def capped(seed):
        return memdlib.emd(np.random.default_rng(seed).normal(size=200), max_sifts=1).n_sifts[0]

    with joblib.parallel_config():
        report = Report()
        with joblib.parallel_config(n_jobs=n_jobs):
            assert report.map(capped, range(3), "Seeds") == [1, 1, 1]
    assert sum("sift cap" in bundle["text/plain"] for bundle in shown) == 1
    capped(0)
    assert sum("sift cap" in bundle["text/plain"] for bundle in shown) == 1


def test_other_warnings_of_the_workers_are_passed_on(report):
    with pytest.warns(UserWarning, match="a caveat"):
        report.map(warnings.warn, ["a caveat"], "Items")


@pytest.mark.parametrize(("kind", "stamps"), [("simulated", 1), ("paper", 0)])
def test_the_live_panel_names_simulated_data(report, kind, stamps):
    panel = report.explore(lambda alpha: go.Figure(), {"alpha": [0]}, source=Source(kind, "EEG"))
    assert ["imulated" in note.text for note in panel.figure.layout.annotations] == [True] * stamps


def test_a_claim_about_several_estimates_follows_the_least_favourable():
    clear, unclear, contrary = Estimate(3, 2, 4), Estimate(1, -1, 5), Estimate(-2, -3, -1)
    assert Estimate.smallest([clear, clear]).above(0) is True
    assert Estimate.smallest([clear, unclear]).above(0) is None
    assert Estimate.smallest([unclear, contrary]).above(0) is False
    assert Estimate.largest([clear, unclear]) == Estimate(3, 2, 5)
    with pytest.raises(ValueError, match="one unit"):
        Estimate.largest([clear, Estimate(1, 0, 2, "%")])


def test_a_bootstrap_estimate_is_drawn_with_its_interval():
    estimate = Estimate.of_bootstrap(400, np.arange(1001))
    assert (estimate.low, estimate.high) == pytest.approx((25, 975))
    (points,) = viz.plot_points(["a"], {"ours": [estimate]}).data
    assert (points.y[0], points.error_y.arrayminus[0]) == pytest.approx((400, 375))
