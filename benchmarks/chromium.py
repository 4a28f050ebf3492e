"""Chromium for the browser tests and benchmarks. Run as a script, this installs it if it is missing."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Error, Playwright, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = [
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    # Each window would load the address bar's own web pages, for two seconds of a core. This switch replaces
    # Playwright's of the same name, so the second line onwards repeats its features that matter here.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,"
    "AimEnabled,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,LensOverlay,"
    "MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PaintHolding,PreconnectToSearch",
]


def launch(playwright: Playwright) -> Browser:
    """The browser that PASSAT_CHROMIUM names; else the first that starts, from PATH or Playwright's own."""
    chosen = os.getenv("PASSAT_CHROMIUM")
    paths = [shutil.which(chosen) or chosen] if chosen else [*filter(None, map(shutil.which, _NAMES)), None]
    for path in paths[:-1]:
        try:
            return playwright.chromium.launch(executable_path=path, args=_FLAGS)
        except Error:
            continue
    return playwright.chromium.launch(executable_path=paths[-1], args=_FLAGS)


def _starts() -> bool:
    with sync_playwright() as playwright:
        try:
            launch(playwright).close()
        except Error:
            return False
    return True


def _ways_to_install() -> Iterator[list[list[str]]]:
    download = [sys.executable, "-m", "playwright", "install", "chromium"]
    apt = [["apt-get", "update"], ["apt-get", "install", "-y", "--no-install-recommends", "chromium"]]
    has_apt = Path("/etc/debian_version").exists()
    if has_apt and os.geteuid() == 0:
        yield apt
    yield [download]
    if has_apt:
        yield [[*download, "--with-deps"]]
        if os.geteuid() != 0 and shutil.which("sudo"):
            yield [["sudo", *command] for command in apt]


def _ensure() -> None:
    if _starts():
        return
    if os.getenv("PASSAT_CHROMIUM"):
        sys.exit("PASSAT_CHROMIUM does not name a browser that starts.")
    for commands in _ways_to_install():
        print("Chromium is missing. Trying:", " ".join(commands[-1]), flush=True)
        for command in commands:
            subprocess.run(command, check=False)
        if _starts():
            return
    sys.exit("Chromium could not be installed. Install it, and put it on PATH or name it in PASSAT_CHROMIUM.")


if __name__ == "__main__":
    _ensure()
