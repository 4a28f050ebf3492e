"""The manual: its Python examples run as written, its links lead somewhere, and it builds to a site."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import passat
import passat.plots.design

ROOT = Path(__file__).resolve().parents[1]
PAGES = [path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if path.exists()]
BLOCK = re.compile(r"^( *)```python\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
# A figure is still built and validated, but no browser is opened for it.
PREAMBLE = "import plotly.io; plotly.io.show = lambda *arguments, **options: None\n"


def script_of(page):
    return "\n".join(textwrap.dedent(code) for _, code in BLOCK.findall(page.read_text(encoding="utf-8")))


@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    """Each page is one script, run in an empty folder."""
    (tmp_path / "example.py").write_text(PREAMBLE + script_of(page), encoding="utf-8")
    variables = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1", "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(
        [sys.executable, "example.py"], cwd=tmp_path, env=variables, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_reference_lists_every_export_once():
    listed = re.findall(r"^::: (\S+)", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.MULTILINE)
    modules = (passat, passat.plots.design)
    assert sorted(listed) == sorted(f"{each.__name__}.{name}" for each in modules for name in each.__all__)


def test_the_site_loads_nothing_from_other_hosts(tmp_path):
    pytest.importorskip("mkdocs")
    subprocess.run(
        [sys.executable, "-m", "mkdocs", "build", "--strict", "-d", tmp_path], cwd=ROOT, check=True
    )
    foreign = re.compile(r"""(?:\bsrc=|<link [^>]*href=|url\(|@import )["']?(?:https?:)?//[^\s"')]*""")
    files = [*tmp_path.rglob("*.html"), *tmp_path.rglob("*.css")]
    assert "<blockquote>" not in (tmp_path / "api.html").read_text(encoding="utf-8"), "garbled >>> example"
    assert [found for path in files for found in foreign.findall(path.read_text(encoding="utf-8"))] == []
