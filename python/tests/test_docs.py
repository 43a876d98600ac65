"""Runs each page's Python snippets in order, and compares what they print with the text block that follows."""

import pathlib
import re
import subprocess
import sys

import pytest

DOCS = pathlib.Path(__file__).parents[2] / "docs"
END = "-- end of snippet --\n"


@pytest.mark.parametrize("page", ["python.md", "dask.md"])
def test_snippets_print_what_the_page_shows(page, tmp_path):
    snippets = re.findall(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", (DOCS / page).read_text(), re.DOTALL)
    assert snippets
    script = f"print(end={END!r})\n".join(code for code, _ in snippets)
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stderr
    assert run.stdout.split(END) == [shown for _, shown in snippets]
