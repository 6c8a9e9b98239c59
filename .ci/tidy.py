"""Runs clang-tidy on the project's C and C++ files, in batches.

Parsing the headers takes most of clang-tidy's time, so the files of a target are read as one
translation unit, as in a unity build.
"""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Flags = tuple[str, ...]
C_FLAGS = ("-std=c99", f"-I{ROOT}/clients/device")


@dataclass(frozen=True)
class Batch:
    flags: Flags
    files: list[Path]


def tracked_sources(paths: list[str]) -> set[Path]:
    command = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "--", *paths]
    names = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    return {
        ROOT / name for name in names if name.endswith((".c", ".cpp")) and (ROOT / name).exists()
    }


def parsing_flags(command: str) -> Flags:
    """Keeps what decides how a file is parsed."""
    words = command.replace("-isystem ", "-isystem")
    kept = ("-D", "-I", "-isystem", "-m", "-std=")
    return tuple(word for word in shlex.split(words) if word.startswith(kept))


def sources_of(unit: Path) -> list[Path]:
    """The files behind one of CMake's unity files, or else the file itself."""
    if unit.parent.name != "Unity":
        return [unit.resolve()]
    return [Path(name).resolve() for name in re.findall(r'#include "(.*)"', unit.read_text())]


def plan(build: Path, wanted: set[Path]) -> list[Batch]:
    targets: dict[tuple[str, Flags], set[Path]] = defaultdict(set)
    folders: dict[Path, Flags] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        (target,) = set(re.findall(r"CMakeFiles/([^/]+)\.dir/", entry["command"]))
        flags = parsing_flags(entry["command"])
        sources = sources_of(Path(entry["file"]))
        if sources[0].suffix == ".c":
            continue
        targets[target, flags] |= wanted.intersection(sources)
        folders |= {source.parent: flags for source in sources}
    batches = [Batch(flags, sorted(files)) for (_, flags), files in targets.items() if files]
    for file in sorted(wanted.difference(*targets.values())):
        if file.suffix == ".c":
            # The device library is a project of its own.
            batches.append(Batch(C_FLAGS, [file]))
        elif file.is_relative_to(ROOT / "tests/compat"):
            # A test builds this against the installed library, as it does deploy/consumer.
            batches.append(Batch(folders[ROOT / "deploy/consumer"], [file]))
        elif file.parent in folders:
            # A file that this configuration leaves out is read as its neighbours are.
            batches.append(Batch(folders[file.parent], [file]))
        else:
            sys.exit(f"tidy: no target compiles {file} or any file beside it")
    return sorted(batches, key=lambda batch: -len(batch.files))


def check(batch: Batch) -> list[str]:
    """Returns the findings, each with its notes."""
    with tempfile.NamedTemporaryFile("w", suffix=batch.files[0].suffix) as unit:
        unit.writelines(
            f'#include "{file}"  // NOLINT(bugprone-suspicious-include)\n' for file in batch.files
        )
        unit.flush()
        command = ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", unit.name]
        result = subprocess.run(
            [*command, "--", "-w", *batch.flags], capture_output=True, text=True, check=False
        )
    if result.returncode == 0:
        return []
    findings = re.split(r"^(?=\S.*: error: )", result.stdout, flags=re.MULTILINE)
    return [finding for finding in findings if finding] or [f"{batch.files}: {result.stderr}"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder of compile_commands.json")
    parser.add_argument("paths", nargs="*", help="files or folders; by default all")
    arguments = parser.parse_args()
    sources = tracked_sources(arguments.paths)
    batches = plan(arguments.build, sources)
    jobs = int(os.environ.get("GFRX_JOBS", len(os.sched_getaffinity(0))))
    with ThreadPoolExecutor(jobs) as pool:
        findings = {finding for found in pool.map(check, batches) for finding in found}
    sys.stdout.writelines(sorted(findings))
    print(f"tidy: {len(findings)} findings in {len(sources)} files and their headers")
    return 1 if findings or not sources else 0


if __name__ == "__main__":
    sys.exit(main())
