"""`./run setup` on a machine whose package manager and sudo are stand-ins."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = [
    line
    for line in (ROOT / "deploy/packages/build.txt").read_text().splitlines()
    if not line.startswith("#")
]


def set_up(folder, missing, **scripts):
    for tool in ("bash", "sh", "cat", "dirname", "echo", "grep", "readlink", "true", "xargs"):
        (folder / tool).symlink_to(shutil.which(tool))
    states = "".join(
        f"{'config-files' if name in missing else 'installed'} {name}\\n" for name in PACKAGES
    )
    defaults = {"id": "echo 0", "dpkg-query": f"printf '{states}'", "apt-get": 'echo "apt-get $*"'}
    for name, script in (defaults | scripts).items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    result = subprocess.run(
        [ROOT / "run", "setup"],
        env={"PATH": str(folder)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    return result.returncode, result.stdout.splitlines()


def test_does_nothing_when_nothing_is_missing(tmp_path):
    assert set_up(tmp_path, missing=[]) == (0, [])


@pytest.mark.parametrize("scripts", [{}, {"id": "echo 1000", "sudo": 'exec "$@"'}])
def test_names_what_is_missing_and_then_installs_only_that(tmp_path, scripts):
    code, (notice, update, install) = set_up(tmp_path, ["cmake", "g++"], **scripts)
    assert code == 0
    assert notice == "run: installing with apt-get: cmake g++"
    assert update.endswith(" update")
    assert install.endswith(" install -y --no-install-recommends cmake g++")


@pytest.mark.parametrize(
    "scripts",
    [{"id": "echo 1000"}, {"id": "echo 1000", "sudo": "exit 1"}, {"apt-get": "exit 100"}],
)
def test_gives_the_command_when_it_cannot_install(tmp_path, scripts):
    code, lines = set_up(tmp_path, ["cmake"], **scripts)
    assert code == 1
    assert lines[-1].endswith("As root, run: apt-get update && apt-get install cmake")
