"""Fails on an include that points the wrong way (docs/architecture.md).

Each part of the tree lists its folders from the bottom up. A file may include its own folder,
those before it in its part, and the parts that its part stands on. So no cycle can form.

It also fails on two types of the same name. No compiler sees both, and the linker silently gives
one of them the other's destructor and containers.
"""

import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path, PurePosixPath

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = {
    "detectors": "kernels kernels/simd coding air interface channel activity joint paper receiver",
    "proto": ".",
    "support": "text formats config keys sealing scoring http nats",
    "service": "system settings pool engine monitor nats storage transport . main",
    "radio": (
        "timeline ofdm beacon conditioning clock downlink slots sources sinks stream decoding "
        "doctor"
    ),
    "simulator": "channels trials analysis town",
    "clients": "device firmware library cli simulator traffic beacon bridge forward town commands",
}
STANDS_ON = {
    "detectors": [],
    "proto": ["detectors"],
    "support": ["detectors", "proto"],
    "service": ["detectors", "proto", "support"],
    "radio": ["detectors", "support"],
    "simulator": ["detectors", "support"],
    "clients": ["detectors", "proto", "support", "radio", "simulator"],
}
# The receiver has no files, sockets, threads or Protobuf.
FOREIGN_TO_DETECTORS = re.compile(r"filesystem|[fi]o?stream|thread|mutex|zmq|\.pb\.h|nlohmann|toml")
TYPE_DEFINITION = re.compile(r"(?:struct|class|enum|enum class) (\w+)(?: final)?(?: :[^;]*)? {")


def place(file: str) -> tuple[str, int]:
    """The part that holds a file, and the height of its folder there."""
    part, *folders = PurePosixPath(file).parent.parts
    known = FOLDERS[part].split()
    for depth in range(len(folders), 0, -1):
        if (folder := "/".join(folders[:depth])) in known:
            return part, known.index(folder)
    if folders:
        sys.exit(f"layers: {file} is in a folder that .ci/layers.py does not list")
    return part, known.index(".")


def faults(file: str, text: str) -> list[str]:
    part, height = place(file)
    found = []
    for name in re.findall(r'^#include ["<](.*)[">]', text, re.MULTILINE):
        if name.split("/")[0] in FOLDERS:
            its_part, its_height = place(name)
            allowed = its_height <= height if its_part == part else its_part in STANDS_ON[part]
        else:
            allowed = part != "detectors" or not FOREIGN_TO_DETECTORS.search(name)
        if not allowed:
            found.append(f"{file} must not include {name}")
    return found


def type_names(text: str) -> set[str]:
    """Those that a file defines outside its unnamed namespaces, each with its namespace."""
    names = set()
    namespaces = []
    for line in text.splitlines():
        if opened := re.fullmatch(r"namespace (\S*) ?{", line):
            namespaces.append(opened[1])
        elif line.startswith("}  // namespace"):
            namespaces.pop()
        elif all(namespaces) and (defined := TYPE_DEFINITION.match(line)):
            names.add("::".join([*namespaces, defined[1]]))
    return names


def namesakes(texts: dict[str, str]) -> list[str]:
    homes = defaultdict(list)
    for file, text in texts.items():
        for name in type_names(text):
            homes[name].append(file)
    return [f"{name} is defined in {' and '.join(its)}" for name, its in homes.items() if its[1:]]


def main() -> int:
    command = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "--", *FOLDERS]
    names = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    files = [name for name in names if re.search(r"\.[ch](pp)?$", name) and (ROOT / name).exists()]
    texts = {file: (ROOT / file).read_text() for file in files}
    found = [fault for file, text in texts.items() for fault in faults(file, text)]
    found += namesakes(texts)
    print(*found, f"layers: {len(found)} faults in {len(files)} files", sep="\n")
    return 1 if found or not files else 0


if __name__ == "__main__":
    sys.exit(main())
