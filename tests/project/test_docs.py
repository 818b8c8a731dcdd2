"""The code in the README, docs/ and examples/ runs, and the reference is complete."""

import re
import runpy
import shlex
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

import geoautocorr as ga
from geoautocorr.accessor import AutocorrAccessor
from geoautocorr.cli import main
from geoautocorr.cli._commands import COMMANDS
from tests.helpers import ignore_our_warnings

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@ignore_our_warnings
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(
            page, marks=pytest.mark.slow if page.stem in ("dask", "recipes") else (), id=page.name
        )
        for page in PAGES
    ],
)
def test_pages(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        for line in re.findall(r"^geoautocorr (.*)", code, re.MULTILINE):
            assert main(shlex.split(line)) == 0, line


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def broken_links(page):
    broken = []
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(page)):
        path = page.parent / target if target else page
        if not path.exists():
            broken.append(target)
        elif anchor:
            headings = re.findall(r"^#+ (.*)", prose(path), re.MULTILINE)
            if anchor not in [
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            ]:
                broken.append(f"{target}#{anchor}")
    return broken


def ragged_rows(text):
    ragged = []
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        head, rule, *rows = table.replace("\\|", "").splitlines()
        ragged += [
            row for row in [rule, *rows] if row.count("|") != head.count("|") or row[-1] != "|"
        ]
        ragged += [] if set(rule) <= set("|- :") else [rule]
    return ragged


@pytest.mark.parametrize("page", [*PAGES, ROOT / "data" / "README.md"], ids=lambda page: page.name)
def test_tables_are_well_formed_and_links_resolve(page):
    assert (ragged_rows(prose(page)), broken_links(page)) == ([], [])


def test_a_bad_table_or_link_would_be_seen(tmp_path):
    assert ragged_rows("| a | b |\n| --- | --- |\n| 1 | 2 | 3 |\n") == ["| 1 | 2 | 3 |"]
    (page := tmp_path / "a.md").write_text("# Here, now\n[a](b.md) [b](#there) [c](#here-now)")
    assert broken_links(page) == ["b.md", "#there"]


def test_every_public_name_and_option_is_documented(capsys):
    text = "".join(page.read_text("utf-8") for page in PAGES)
    names = [
        *ga.__all__,
        *ga.weights.__all__,
        *ga.stats.__all__,
        *dir(AutocorrAccessor),
        *dir(ga.Weights),
    ]
    for command in COMMANDS:
        with pytest.raises(SystemExit):
            main([command, "--help"])
    names += re.findall(r"--[a-z][a-z-]*", capsys.readouterr().out)
    assert [name for name in names if not name.startswith("_") and name not in text] == []


@ignore_our_warnings
@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("*.ipynb")), ids=lambda path: path.stem
)
@pytest.mark.slow
def test_notebooks_run_and_come_with_their_figures(path, here):
    cells, names = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"], {}
    for cell in cells:
        exec(cell.source, names)
    assert any("image/png" in output.get("data", {}) for cell in cells for output in cell.outputs)


@pytest.mark.slow
def test_results_display_in_a_kernel(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = NotebookClient(nbformat.read(ROOT / "examples/trust.ipynb", 4), timeout=180).execute(
        cwd=tmp_path
    )
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert any("image/png" in each for each in shown)
    assert any("text/html" in each for each in shown)


@ignore_our_warnings
def test_batch_script(tmp_path, capsys):
    script = runpy.run_path(str(ROOT / "examples" / "batch_screen.py"))
    assert script["main"](tmp_path, "absent.shp", ga.datasets.path("columbus")) == 0
    assert "absent.shp: skipped" in capsys.readouterr().err
    table = pd.read_excel(tmp_path / "screen.xlsx", index_col="column")
    assert table.loc["CRIME", "statistic"] == pytest.approx(0.500189, abs=1e-6)
    assert (tmp_path / "columbus.html").exists()


def test_every_limit_is_listed():
    from geoautocorr._base._limits import LIMITS

    assert [
        name for name in LIMITS if f"`{name}`" not in (ROOT / "docs/limits.md").read_text()
    ] == []
