"""results.json, the index, and replacing results."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from memdlib.report._records import RECORD_MIME
from memdlib.study import read_results
from memdlib.study._outputs import Outputs
from memdlib.study._swap import _exchange

SAMPLE = Path(__file__).with_name("results_v1.json")  # Never edited: it must stay readable.


@pytest.fixture
def results():
    return read_results(SAMPLE) | {"tables": []}


def test_version_1_stays_readable():
    results = read_results(str(SAMPLE))
    assert results["parameters"]["subjects"] == [2, 4]
    assert results["claims"][0]["ours"]["value"] == 75
    assert results["claims"][2]["verdict"] == "not tested"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2, "claims": None}, "format version 2.*Upgrade"),
        ({"format": "other"}, "not in the format"),
        ({"claims": [{"statement": "alone"}]}, "damaged: 'claims'"),
        (None, "not valid JSON"),
    ],
)
def test_unreadable_results_are_refused_and_shown_in_the_index(tmp_path, results, change, message):
    (tmp_path / "old").mkdir()
    text = json.dumps(results | change) if change else json.dumps(results)[:50]
    (tmp_path / "old" / "results.json").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        read_results(tmp_path / "old")
    assert "Its results cannot be read" in Outputs(tmp_path, []).index.read_text(encoding="utf-8")


def test_new_results_clear_a_failure_and_keep_the_users_files(tmp_path, results):
    outputs, folder = Outputs(tmp_path, []), tmp_path / results["experiment"]
    failure = results | {"format": "memdlib-failure", "error": "Boom", "traceback": ""}
    outputs.publish_failure(new_notebook(), failure)
    assert "Boom" in outputs.index.read_text(encoding="utf-8")
    (folder / "slides").mkdir()
    for name in ("mine.csv", "slides/talk.txt"):
        (folder / name).write_text("mine", encoding="utf-8")
    outputs.publish(new_notebook(), results)
    assert "Boom" not in outputs.index.read_text(encoding="utf-8")
    names = {path.name for path in folder.rglob("*.*")}
    assert names == {"mine.csv", "talk.txt", "report.html", "executed.ipynb", "results.json"}


def test_two_tables_cannot_share_a_file(tmp_path, results):
    tables = [{RECORD_MIME: {"record": "table", "name": name}} for name in ("Scores", "scores")]
    cell = new_code_cell(outputs=[new_output("display_data", table) for table in tables])
    with pytest.raises(ValueError, match="Two tables are named 'scores'"):
        Outputs(tmp_path, []).publish(new_notebook(cells=[cell]), results)


def test_the_first_screen_answers_for_each_paper(tmp_path, results, open_offline):
    outputs = Outputs(tmp_path, ["waiting"])
    holds, fails, untested = results["claims"]
    ours = holds["ours"]
    rows = [{"label": f"Method <{n}>", "ours": ours, "published": 80.0} for n in range(6)]
    headline = {
        "text": "A finding of some length, with a figure of 75.5% in it. " * 5,
        "origin": "paper",
        "sources": [{"kind": "stand-in", "name": "Other people"}],
        "picture": {"axis": "Accuracy (%)", "log": False, "rows": rows},
    }
    erratum = {"statement": "Table 2: a sum.", "published": "5", "corrected": "4"}
    claims = [holds, fails, untested, fails | {"origin": "ours", "statement": "Our own idea"}]
    for paper in ("park", "hemakom", "diez", "gaur", "davies"):
        changes = {"experiment": f"{paper}_#1", "claims": claims, "headlines": [headline]}
        outputs.publish(new_notebook(), results | changes | {"errata": [erratum]})
    changes = {"experiment": "beyond_it", "size": "quick"}
    outputs.publish(
        new_notebook(), results | changes | {"headlines": [headline | {"origin": "ours"}] * 3}
    )

    page = open_offline(outputs.index, width=1366, height=768)
    cards = page.locator(".summary section").all()
    assert len(cards) == 6
    for card in cards:
        box = card.bounding_box()
        assert box["y"] + box["height"] <= 768
        assert card.locator("h2").inner_text().endswith("?")
        assert "75.5%" in card.inner_text()
        assert card.locator("svg circle").count() == 6
        assert "Stand-in data" in card.locator("svg").text_content()
    tallies = [card.locator(".verdict").all_inner_texts() for card in cards]
    assert tallies[:5] == [["1 reproduced", "1 not reproduced", "1 not tested"]] * 5
    assert tallies[5] == ["1 met", "6 not met", "1 not tested"]
    assert ["quick size" in card.inner_text() for card in cards] == [False] * 5 + [True]
    assert "Our own idea" in page.inner_text("#own-checks")
    assert "Our own idea" not in page.inner_text("#claims")
    assert page.locator("#errata div.erratum").count() == 5
    assert "5 at full size, 1 at quick size" in page.inner_text("main")
    assert "Not run yet: waiting" in page.inner_text("main")
    page.click(".claims a >> nth=0")
    page.wait_for_url("**/report.html#claim-1")
    assert page.title() == results["title"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork and SIGKILL")
@pytest.mark.parametrize("swap", ["one-step", "two-steps"])
def test_a_kill_at_any_moment_leaves_whole_results(tmp_path, swap):
    for name in "ab":
        (tmp_path / name).mkdir()
    if swap == "one-step" and not _exchange(tmp_path / "a", tmp_path / "b"):
        pytest.skip("this disk cannot exchange two folders")
    script = Path(__file__).with_name("kill_at_every_step.py")
    subprocess.run([sys.executable, script, tmp_path, swap], check=True)
    ages = []
    for attempt in sorted(tmp_path.glob("[1-9]*"), key=lambda path: int(path.name)):
        assert (attempt / "index.html").read_text(encoding="utf-8").endswith("</html>")
        if swap == "two-steps":
            Outputs(attempt, [])  # What the next run does first.
        folder = attempt / "works"
        ages.append(read_results(folder)["title"].split()[0])
        names = {"report.html", "executed.ipynb", "results.json", f"{ages[-1]}.csv"}
        assert {path.name for path in folder.iterdir()} == names
        for name in ("report.html", "executed.ipynb"):
            assert f"{ages[-1]} results" in (folder / name).read_text(encoding="utf-8")
        Outputs(attempt, [])
        assert [path for path in attempt.iterdir() if path.is_dir()] == [folder]
    assert ages == sorted(ages)
    assert min(ages.count("earlier"), ages.count("newer")) > 5
