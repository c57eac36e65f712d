"""The manual's code and the examples, run as a user would run them."""

import doctest
import importlib
import re
import runpy
import shlex
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from nbclient import NotebookClient

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES += sorted((ROOT / "docs/gallery").glob("*.md"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture
def run_script(tmp_path, monkeypatch, capsys):
    """Run it as the main module, but in this process, whose imports are already paid for."""

    def run(script, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [str(script), *arguments])
        runpy.run_path(str(script), run_name="__main__")
        plt.close("all")
        printed = capsys.readouterr().out
        assert "DISAGREE" not in printed
        return printed

    return run


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_runs_as_a_bare_script(page, tmp_path, run_script):
    (tmp_path / "script.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    assert run_script(tmp_path / "script.py")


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
    for name, anchor in re.findall(r"\]\((\w[\w/]*\.md)?#([\w-]+)\)", page.read_text("utf-8")):
        titles = re.findall(
            r"^#+ (.*)", (page.parent / name if name else page).read_text("utf-8"), re.M
        )
        assert anchor in [
            re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
        ]


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example(example, tmp_path, run_script):
    printed = run_script(example, *["--small"] * ("--small" in example.read_text("utf-8")))
    assert printed
    assert all((tmp_path / picture).exists() for picture in re.findall(r"\S+\.png", printed))
    for crossing in re.findall(r"curves cross at (\S+)π", printed):
        assert float(crossing) == pytest.approx(0.19, abs=0.02)


def verdicts_in(notebook):
    outputs = str([cell.get("outputs") for cell in notebook.cells])
    return re.findall("DISAGREE|AGREE|INCONCLUSIVE", outputs)


def test_the_tutorial(tmp_path):
    notebook = nbformat.read(ROOT / "docs/tutorial.ipynb", as_version=4)
    stored = verdicts_in(notebook)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = str([cell.get("outputs") for cell in notebook.cells])
    assert verdicts_in(notebook) == stored, "run make gallery"
    assert "DISAGREE" not in shown
    assert all(part in shown for part in ("AGREE", "<table>", "image/png"))


SOURCES = sorted((ROOT / "qiskit_permcirc").rglob("*.py"))


@pytest.mark.parametrize(
    "source", [path for path in SOURCES if ">>>" in path.read_text("utf-8")], ids=lambda p: p.stem
)
def test_examples_in_docstrings(source):
    module = importlib.import_module(".".join(source.relative_to(ROOT).with_suffix("").parts))
    failed, attempted = doctest.testmod(module, extraglobs={"pc": pc})
    assert (failed, attempted > 0) == (0, True)


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^   ([\w.]+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    modules = ("gates", "spreading", "states")
    names = [f"{module}.{name}" for module in modules for name in getattr(pc, module).__all__]
    twice = "spreading.Spreading"  # it is at the root too
    assert sorted(listed) == sorted({*pc.__all__, *names} - {*modules, twice})


def test_the_gallery_has_a_page_for_each_example():
    examples = {path.stem for path in (ROOT / "examples").glob("*.py")}
    assert {path.stem for path in (ROOT / "docs/gallery").glob("*.md")} == {"index", *examples}


def test_the_readme_shows_what_its_example_prints(tmp_path, run_script):
    (tmp_path / "script.py").write_text(blocks(PAGES[0], "python")[0], encoding="utf-8")
    assert run_script(tmp_path / "script.py") == blocks(PAGES[0], "text")[0]
