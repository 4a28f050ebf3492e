"""PASSAT installed outside the checkout."""

import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import Distribution
from pathlib import Path

import pytest
import requests
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from benchmarks.server import ROOT, Server

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PIP_INSTALL = [
    sys.executable,
    "-m",
    "pip",
    "install",
    "-q",
    "--no-deps",
    "--no-index",
    "--no-build-isolation",
]


def files_in(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in paths if not any(part.startswith((".", "__pycache__")) for part in path.parts)}


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, tmp_path_factory):
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name in ("passat", "layouts", "assets", "benchmarks", "tests"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", "out"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "app.py"):
        shutil.copy(ROOT / name, source)
    if request.param == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--no-isolation"], cwd=source, check=True)
        target = next(source.glob("dist/*.whl"))
    else:
        git = [
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        ]
        for step in (["init", "-q"], ["add", "."], ["commit", "-q", "-m", "Test"]):
            subprocess.run([*git, *step], cwd=source, check=True)
        target = f"git+{source.as_uri()}"
    subprocess.run([*PIP_INSTALL, "--no-compile", "--target", site, target], check=True)
    return site


def test_everything_is_installed_under_our_own_names(installed):
    tops = {path.name for path in installed.iterdir() if path.suffix != ".dist-info"}
    assert tops == {"passat", "passat_dashboard", "bin"}
    assert files_in(installed / "passat") == files_in(ROOT / "passat")
    assets = {Path("assets") / path for path in files_in(ROOT / "assets")}
    assert files_in(installed / "passat_dashboard") == files_in(ROOT / "layouts") | assets


def test_the_licences_travel_with_the_package(installed):
    (package,) = Distribution.discover(path=[str(installed)])
    texts = [package.read_text(f"licenses/{name}") for name in package.metadata.get_all("License-File")]
    assert all(any(holder in text for text in texts) for holder in ("The PASSAT authors", "Bitstream"))


def test_the_citation_describes_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    for key in ("version", "license", "authors"):
        assert citation[key] == PROJECT[key]


def test_the_image_is_given_every_file_that_it_needs():
    lines = re.findall(r"^COPY (?!--from)(.*) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    copied = {name for line in lines for name in line.split()}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert [name for name in copied if not (ROOT / name).exists()] == []
    assert {Path(name).parts[0] for name in [PROJECT["readme"], *PROJECT["license-files"]]} <= copied


def test_both_commands_work_away_from_the_checkout(installed, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(installed))
    sweep = [installed / "bin" / "passat", "sweep", "narrowband", "--values", "15", "--trials", "2", "--csv"]
    assert (
        subprocess.check_output(sweep, cwd=tmp_path, text=True).splitlines()[1].startswith("15.0,locked,2,0,")
    )
    with Server(tmp_path, [str(installed / "bin" / "passat-dashboard")], cwd=tmp_path) as server:
        links = re.findall(r'"/(assets/[^"]+)"', requests.get(server.url).text)
        assert any(".css" in link for link in links)
        assert all(requests.get(server.url + link).ok for link in links)
    assert server.process.returncode == 0


@pytest.mark.parametrize(
    ("name", "extras"),
    [("requirements.txt", ["cluster"]), ("requirements-dev.txt", ["cluster", "dev", "docs"])],
)
def test_pins_cover_the_dependencies(name, extras):
    wanted = PROJECT["dependencies"] + [
        item for extra in extras for item in PROJECT["optional-dependencies"][extra]
    ]
    pins = dict(line.partition(" ;")[0].split("==") for line in (ROOT / name).read_text().splitlines())
    for requirement in map(Requirement, wanted):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier
