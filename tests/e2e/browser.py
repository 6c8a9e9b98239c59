"""The daemon's status page, as headless Chromium shows it."""

import html
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from harness import Daemon


def status_page(daemon: Daemon, profile: Path) -> str:
    """The page's HTML, once its script has run."""
    chromium = shutil.which("chromium") or pytest.skip("chromium is not installed")
    browser = [chromium, "--headless", "--no-sandbox", "--disable-gpu", "--no-proxy-server"]
    browser += ["--disable-background-networking", "--disable-component-update"]
    browser += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    browser += [f"--user-data-dir={profile}", "--virtual-time-budget=1500", "--dump-dom"]
    return subprocess.check_output([*browser, f"http://{daemon.http}/"], text=True, timeout=300)


def table(page: str, name: str) -> list[list[str]]:
    """The text in each row of the table whose body has this id."""
    body = page.partition(f'<tbody id="{name}">')[2].partition("</tbody>")[0]
    rows = (re.findall("<td.*?>(.*?)</td>", row) for row in re.findall("<tr.*?</tr>", body))
    return [[html.unescape(re.sub("<.*?>", "", text)) for text in row] for row in rows]
