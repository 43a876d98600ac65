"""The manual's Python runs and prints what the pages show, and its links lead somewhere."""

import pathlib
import re
import shutil
import subprocess
import sys

import nbclient
import nbformat
import pytest

ROOT = pathlib.Path(__file__).parents[2]
END = "-- end of snippet --\n"


@pytest.fixture
def tutorial(tmp_path):
    return shutil.copytree(
        ROOT / "docs/tutorial", tmp_path / "docs/tutorial", ignore=shutil.ignore_patterns("*.trajdb")
    )


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/dask.md"])
def test_snippets_print_what_the_page_shows(page, tmp_path, tutorial):
    snippets = re.findall(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", (ROOT / page).read_text(), re.DOTALL)
    assert snippets
    script = f"print(end={END!r})\n".join(code for code, _ in snippets)
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stderr
    assert run.stdout.split(END) == [shown for _, shown in snippets]


def test_the_notebook_runs_twice_and_gives_the_tutorials_answers(tutorial):
    notebook = nbformat.read(tutorial / "tutorial.ipynb", 4)
    for _ in range(2):
        nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(tutorial)}}).execute()
    results = [output.data for cell in notebook.cells for output in cell.get("outputs", []) if "data" in output]
    assert sum("<iframe" in result.get("text/html", "") for result in results) == 4
    shown = "".join(result.get("text/html", result["text/plain"]) for result in results)
    similarities = re.findall(r" (0\.\d{6})\b", (ROOT / "docs/tutorial.md").read_text())
    assert len(similarities) == 9
    assert [text for text in [*similarities, "2,842", "[14, 12, 9, 6, 1]"] if text not in shown] == []


def test_every_link_leads_to_a_file_and_a_heading():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], page.name
