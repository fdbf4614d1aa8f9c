"""The examples of the README and the manual run, their links lead somewhere, and none is stale."""

import re
import shlex
from pathlib import Path

import joblib
import pytest

from docs import generate
from memdlib.cli._main import _app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# A comment before a block exempts it, and says why.
BLOCK = re.compile(r"(<!-- not run: .+ -->\n)?^```(\w+)\n((?s:.*?))^```", re.MULTILINE)


def blocks(page, language):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [code for exempt, kind, code in found if kind == language and not exempt]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


@each([page for page in PAGES if blocks(page, "python")])
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    with joblib.parallel_config():  # undoes the setting that a Report makes
        for code in blocks(page, "python"):
            exec(compile(code, str(page), "exec"), namespace)


@each([page for page in PAGES if blocks(page, "sh")])
def test_commands_are_ones_that_exist(page):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [""]
        if program == "memdlib":
            _app().parse_args(arguments, print_error=False, exit_on_error=False)
        elif program == "make":
            assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text(encoding="utf-8")


@each(PAGES)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


def test_the_api_page_is_current():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert page == "\n".join(generate.api_lines()) + "\n", "run: python docs/generate.py api"
