"""Judging a claim over its readings, and drawing them."""

import pytest

from memdlib.data import Source
from memdlib.report import RECORD_MIME, Choice, Estimate
from memdlib.report._headlines import lay_out

GAINS = {"yes": Estimate(2, 1, 3), "no": Estimate(-2, -3, -1), "unsure": Estimate(0, -1, 1)}
NOISE = Choice("noise", 20.0, [0, 20, 50], label="Noise (dB)", afterwards=[50])
STOP = Choice("stop", "rilling", ["fixed"])


@pytest.fixture
def judged(report, shown):
    def judge(answers, kind="paper", *, tried=None, **options):
        choice = Choice("n", 0, range(len(answers)), tried=tried)
        report.claim(
            "Table 1: a gain.",
            published="+2",
            ours=report.readings(lambda n: GAINS[answers[n]], choice),
            rule="Above 0",
            holds=lambda gain: gain.above(0),
            source=Source(kind, "EEG"),
            **options,
        )
        return shown[-1][RECORD_MIME]

    return judge


@pytest.mark.parametrize(
    ("answers", "on_the_papers", "on_others"),
    [
        ("yes yes", "reproduced", "replicated"),
        ("yes unsure", "reproduced", "replicated"),
        ("no no", "not reproduced", "not replicated"),
        ("yes no", "depends on the reading", "depends on the reading"),
        ("unsure no yes", "depends on the reading", "depends on the reading"),
        ("no unsure", "inconclusive", "inconclusive"),
        ("unsure yes", "inconclusive", "inconclusive"),
    ],
)
def test_outcomes(judged, answers, on_the_papers, on_others):
    answers = answers.split()
    claim = judged(answers)
    assert claim["outcome"] == on_the_papers
    assert claim["verdict"] == (on_the_papers if "reproduced" in on_the_papers else "not tested")
    assert claim["ours"]["value"] == GAINS[answers[0]].value
    claim = judged(answers, "stand-in", replicates=True)
    assert (claim["outcome"], claim["verdict"]) == (on_others, "not tested")
    assert judged(answers, "stand-in")["outcome"] == "not tested"
    assert judged(answers, "simulated", replicates=True)["outcome"] == "not tested"


def test_the_claim_says_which_readings_hold(judged):
    claim = judged(["yes", "no"])
    assert [(each["settings"], each["holds"]) for each in claim["readings"]] == [
        ({"n": 0}, True),
        ({"n": 1}, False),
    ]
    assert claim["readings"][1]["estimate"]["high"] == -1
    assert claim["why_untested"].endswith("Fails in 1 of 2 readings: [n: 1].")


def test_a_skipped_reading_keeps_a_claim_from_failing(judged, shown):
    claim = judged(["no", "no", "no"], tried=[1])
    assert (claim["outcome"], claim["verdict"]) == ("inconclusive", "not tested")
    assert claim["skipped_readings"] == [{"n": 2}]
    assert any("tries 2 of 3 readings" in bundle["text/plain"] for bundle in shown)
    assert judged(["no", "no", "no"], tried=[1, 2])["outcome"] == "not reproduced"


def test_our_own_check_is_not_called_a_failure_of_the_paper(judged, shown):
    assert judged(["no"], origin="ours")["origin"] == "ours"
    assert ">not met<" in shown[-1]["text/html"]
    assert "not reproduced" not in shown[-1]["text/html"]
    with pytest.raises(ValueError, match="origin"):
        judged(["no"], origin="mine")


def test_one_truth_value_cannot_speak_for_several_readings(report):
    gains = report.readings(lambda stop: GAINS["yes"], STOP)
    with pytest.raises(TypeError, match="function of an Estimate"):
        report.claim("A gain", published="+2", ours=gains, rule="Above 0", holds=False)


def test_choices_vary_one_at_a_time_or_together(report):
    def measure(noise, stop):
        return f"{noise:g} {stop}"

    apart = report.readings(measure, NOISE, STOP)
    assert apart.results == ["20 rilling", "0 rilling", "50 rilling", "20 fixed"]
    assert list(apart.table().index[2:]) == ["Noise (dB): 50 (added afterwards)", "stop: fixed"]
    crossed = report.readings(measure, NOISE, STOP, crossed=True)
    assert (len(crossed.results), crossed.default) == (6, "20 rilling")
    assert crossed.at(noise=0, stop="fixed") == "0 fixed"
    assert list(crossed.varying("stop").map(len)) == [
        ({"stop": "rilling"}, 10),
        ({"stop": "fixed"}, 8),
    ]


def test_the_figure_shows_every_reading_and_the_published_line(report):
    gains = report.readings(lambda noise, stop: Estimate(noise, noise - 1, noise + 2), NOISE, STOP)
    curve = gains.varying("noise").plot("Gain", published=13.5)
    assert [(trace.name, list(trace.y)) for trace in curve.data] == [
        (None, [0, 20, 50]),
        ("Other readings", [0]),
        ("Added after seeing results", [50]),
        ("Our default reading", [20]),
        (None, [13.5]),
    ]
    assert (curve.data[1].error_y.array[0], curve.data[1].error_y.arrayminus[0]) == (2, 1)
    assert curve.layout.shapes[0].y0 == 13.5
    rows = gains.plot("Gain", published=13.5)
    assert sorted(x for trace in rows.data for x in trace.x) == [0, 13.5, 20, 20, 50]
    assert rows.layout.shapes[0].x0 == 13.5


@pytest.mark.parametrize(("log", "middle"), [(False, 50.5), (True, 10)])
def test_a_headlines_picture_is_to_scale(report, shown, log, middle):
    ours = {"A": Estimate(middle, 1, 100), "B": Estimate.of_mean([middle])}
    report.headline("It works.", ours=ours, published={"A": 100}, axis="Ratio", log=log)
    plan = lay_out(shown[-1][RECORD_MIME]["picture"])
    first, second = (row["at"] for row in plan["rows"])
    assert (first["value"], first["published"]) == (0.5, first["high"])
    assert (second["low"], second["published"]) == (None, None)
    assert plan["ticks"][-1] == (first["high"], "100")
