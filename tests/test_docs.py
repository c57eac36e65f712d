"""The manual's code and the examples, run as a user would run them."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from qiskit_permcirc.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def run_script(folder, *arguments):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    assert "DISAGREE" not in done.stdout
    return done.stdout


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_runs_as_a_bare_script(page, tmp_path):
    (tmp_path / "script.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    assert run_script(tmp_path, "script.py")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_commands_succeed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for content in blocks(page, "json"):
        Path("counts.json").write_text(content)
    for line in "".join(blocks(page, "console")).splitlines():
        prompt, program, *words = shlex.split(line, comments=True)
        assert (prompt, program, main(words)) == ("$", "permcirc", 0)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example(example, tmp_path):
    printed = run_script(
        tmp_path, example, *["--small"] * ("--small" in example.read_text("utf-8"))
    )
    assert printed
    assert all((tmp_path / picture).exists() for picture in re.findall(r"\S+\.png", printed))
