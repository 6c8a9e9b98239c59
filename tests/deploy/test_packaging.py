"""gfrx outside the checkout: installed by CMake, from its Debian package, and from a git URL."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from harness import BUILD, ROOT, Daemon


def run(*command, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def fastest_instruction_set():
    flags = set(Path("/proc/cpuinfo").read_text().split())
    if "asimd" in flags:
        return "neon"
    if {"avx512f", "avx512bw", "avx512dq", "avx512vl"} <= flags:
        return "avx512"
    return "avx2" if {"avx2", "fma"} <= flags else "baseline"


def check_demo(prefix):
    clean = {"PATH": os.defpath}
    output = run(prefix / "bin/gfrx", "demo", "--slots", 40, cwd=prefix, env=clean)
    assert f"Started gfrxd ({fastest_instruction_set()})" in output


def check_consumer(folder, *options):
    build = folder / "consumer"
    run("cmake", "-S", ROOT / "deploy/consumer", "-B", build, "-G", "Ninja", *options)
    run("cmake", "--build", build, "--target", "gfrx_probe")
    with Daemon(folder) as daemon:
        assert run(build / "gfrx_probe", daemon.ingest) == "slots processed: 1\n"
    return build


def test_an_installation_runs_the_demo_and_links_after_it_is_moved(tmp_path):
    run("cmake", "--install", BUILD, "--prefix", tmp_path / "first")
    installed = (BUILD / "install_manifest.txt").read_text().splitlines()
    assert all(path.startswith(f"{tmp_path}/first/") for path in installed)
    prefix = (tmp_path / "first").rename(tmp_path / "prefix")
    headers = {path.name for path in (prefix / "include/gfrx").iterdir()}
    assert headers == {"client.hpp", "receiver.pb.h"}
    for file in prefix.rglob("*.cmake"):
        assert str(ROOT) not in file.read_text(), file
    check_demo(prefix)
    device = prefix / "share/gfrx/device"
    sources = [*device.glob("*.c"), *device.glob("meter/*.c"), *device.glob("example/*.c")]
    run("gcc", "-std=c99", f"-I{device}", *sources, "-o", tmp_path / "sensor")
    check_consumer(tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs dpkg-dev")
def test_the_debian_package_names_its_dependencies_and_runs_the_demo(tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    (package,) = tmp_path.glob("gfrx_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    assert "libzmq5" in depends
    assert "libsoapysdr" in depends
    assert "-dev" not in depends
    files = tmp_path / "files"
    run("dpkg-deb", "--raw-extract", package, files)
    configuration = {f"/{path.relative_to(files)}" for path in (files / "etc/gfrx").iterdir()}
    assert set((files / "DEBIAN/conffiles").read_text().split()) == configuration
    unit = (files / "lib/systemd/system/gfrxd.service").read_text()
    # `kill` comes with procps, which a minimal system lacks.
    assert set(re.findall(r"^Exec\w+=(\S+)", unit, re.MULTILINE)) == {"gfrxd", "kill"}
    assert "ExecStart=gfrx bridge" in (files / "lib/systemd/system/gfrx-bridge.service").read_text()
    assert {"passwd", "procps"} <= set(depends.strip().split(", "))
    run(files / "usr/bin/gfrxd", "--config", files / "etc/gfrx/gfrx.toml", "--check")
    check_demo(files / "usr")


def test_another_project_fetches_the_client_library_from_a_git_url(tmp_path):
    # A repository of the files as they are now, committed or not.
    repository = tmp_path / "gfrx"
    shutil.copytree(ROOT, repository, ignore=shutil.ignore_patterns(".*", "build", "build[-_]*"))
    git = ["git", "-C", repository, "-c", "user.name=gfrx", "-c", "user.email=gfrx@localhost"]
    run(*git, "init", "--initial-branch=main")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "--message=Snapshot")
    build = check_consumer(tmp_path, f"-DGFRX_GIT_URL={repository.as_uri()}")
    assert "CMAKE_BUILD_TYPE:STRING=\n" in (build / "CMakeCache.txt").read_text()
