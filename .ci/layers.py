#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Checks that the folders under userspace/ depend on each other in one direction only.

Run it in the top folder, after "make programs". It reads the table in .ci/layers.txt, the
#include lines, and the objects' symbols. A "call" is any use of another file's function or
variable. Each fault is printed with its rule, and makes the exit status 1:

  [direction]  a folder uses only the folders that its row lists
  [header]     ... and only what is in the headers that those folders offer
  [circle]     no circle of calls crosses a folder, whatever the rows allow
  [size]       no folder has more than 25 .c and .h files
  [table]      each folder has a row, and each row a folder
"""
import argparse
import os
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple, NoReturn

TABLE = Path(".ci/layers.txt")
SOURCES = Path("userspace")
OBJECTS = Path("build/obj/userspace")
PUBLIC_HEADER = Path("lib/instrbus.h")
INCLUDE_PATH = [Path("lib"), Path("daemon"), Path(".")]  # as in userspace/build.mk
WITHOUT_OBJECTS = Path("examples")
MAX_SOURCES = 25

# The only upward calls. Each registry is a .c file, with or without a header of the same name,
# that lists the entries of these folders. Any folder of the library may look an entry up.
REGISTRIES = {
    "lib/registry": ["lib/protocol/*", "lib/instrument/*"],
    "lib/port/backends": ["lib/port/*"],
}


class Row(NamedTuple):
    offers: list[str]
    uses: list[str]


class Call(NamedTuple):
    caller: Path
    name: str
    callee: Path

    def __str__(self) -> str:
        return f"{self.caller} calls {self.name} in {self.callee}"


def give_up(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(2)


def read_rows() -> dict[Path, Row]:
    rows: dict[Path, Row] = {}
    row = None
    for number, line in enumerate(TABLE.read_text(encoding="utf-8").splitlines(), 1):
        cells = [cell.strip() for cell in line.split("#")[0].split("|")]
        if cells == [""]:
            continue
        if cells[0]:
            row = rows.setdefault(Path(cells[0]), Row([], []))
        if len(cells) != 3 or row is None:
            give_up(f"{TABLE}:{number}: expected FOLDER | HEADERS | FOLDERS")
        row.offers.extend(cells[1].split())
        row.uses.extend(cells[2].split())
    return rows


def matches(path: Path, patterns: list[str]) -> bool:
    return any(fnmatch(str(path), pattern) for pattern in patterns)


def in_library(file: Path) -> bool:
    return file.parts[0] == "lib"


def is_lookup(user: Path, used: Path) -> bool:
    return in_library(user) and str(used.with_suffix("")) in REGISTRIES


def is_entry(user: Path, used: Path) -> bool:
    return matches(used.parent, REGISTRIES.get(str(user.with_suffix("")), []))


def declared_names(header: str) -> set[str]:
    """The functions and variables, but not the members and parameters."""
    functions = re.findall(r"(\w+)\(", header)
    variables = re.findall(r"\w+", " ".join(re.findall(r'\bextern\b[^;("]*', header)))
    return {*functions, *variables}


class Tree:
    """The sources, by their paths below userspace/, and the table."""

    def __init__(self, chosen: list[Path]) -> None:
        self.chosen = chosen
        self.rows = read_rows()
        self.texts = {path.relative_to(SOURCES):
                      re.sub(r"(?s)(?<=\s)/\*.*?\*/", "", " " + path.read_text(encoding="utf-8"))
                      for path in sorted(SOURCES.rglob("*.[ch]"))}
        self.names = {file: declared_names(text)
                      for file, text in self.texts.items() if file.suffix == ".h"}

    def is_chosen(self, path: Path) -> bool:
        return any(path.is_relative_to(folder) for folder in self.chosen)

    def row_of(self, file: Path) -> Row:
        return self.rows.get(file.parent, Row([], []))

    def may_use(self, user: Path, used: Path) -> bool:
        return is_entry(user, used) or matches(used.parent, self.row_of(user).uses)

    def is_offered(self, header: Path) -> bool:
        return matches(Path(header.name), self.row_of(header).offers)

    def offers(self, folder: Path, name: str) -> bool:
        return any(name in names and header.parent == folder and self.is_offered(header)
                   for header, names in self.names.items())

    def is_public(self, call: Call) -> bool:
        return in_library(call.callee) and call.name in self.names.get(PUBLIC_HEADER, ())

    def find_header(self, includer: Path, name: str, is_quoted: bool) -> Path | None:
        folders = [includer.parent, *INCLUDE_PATH] if is_quoted else INCLUDE_PATH
        places = (Path(os.path.normpath(folder / name)) for folder in folders)
        return next((place for place in places if place in self.texts), None)

    def objects(self) -> dict[str, Path]:
        """The library can be checked while the programs do not compile."""
        only_library = all(folder.is_relative_to("lib") for folder in self.chosen)
        files = {OBJECTS / file.with_suffix(".o"): file for file in self.texts
                 if file.suffix == ".c" and file.parent != WITHOUT_OBJECTS
                 and (in_library(file) or not only_library)}
        for path, file in files.items():
            if not path.exists() or path.stat().st_mtime < (SOURCES / file).stat().st_mtime:
                target = "build/lib/libinstrbus.a" if only_library else "programs"
                give_up(f'{path} is missing or out of date; run "make {target}" first')
        return {str(path): file for path, file in files.items()}

    def symbols(self) -> Iterator[tuple[Path, str, bool]]:
        """Each file's global names, and whether the file defines them."""
        files = self.objects()
        nm = subprocess.run(["nm", "--portability", "--print-file-name", "--extern-only", *files],
                            stdout=subprocess.PIPE, text=True, check=True)
        for line in nm.stdout.splitlines():
            path, rest = line.rsplit(": ", 1)
            name, kind = rest.split()[:2]
            yield files[path], name, kind not in "Uvw"

    def callee(self, caller: Path, definers: list[Path]) -> Path:
        """The two programs may each have a function of the same name."""
        return max(definers,
                   key=lambda file: (file.parts[0] == caller.parts[0], self.may_use(caller, file)))

    def calls(self) -> list[Call]:
        """The calls that leave their folder."""
        symbols = list(self.symbols())
        definers: dict[str, list[Path]] = {}
        for file, name, defines in symbols:
            if defines:
                definers.setdefault(name, []).append(file)
        calls = (Call(file, name, self.callee(file, definers[name]))
                 for file, name, defines in symbols if not defines and name in definers)
        return [call for call in calls if call.caller.parent != call.callee.parent]


def check_folders(tree: Tree) -> Iterator[str]:
    counts = Counter(file.parent for file in tree.texts)
    for folder in filter(tree.is_chosen, sorted({*counts, *tree.rows})):
        if folder not in tree.rows:
            yield f"[table] {folder} has no row in {TABLE}"
        if folder not in counts:
            yield f"[table] {folder} has a row in {TABLE}, but no source files"
        if counts[folder] > MAX_SOURCES:
            yield (f"[size] {folder} has {counts[folder]} source files, "
                   f"and the limit is {MAX_SOURCES}")


def check_include(tree: Tree, file: Path, header: Path) -> Iterator[str]:
    if (header.parent == file.parent or is_lookup(file, header)
            or (in_library(file) and header == PUBLIC_HEADER)):
        return
    if not tree.may_use(file, header):
        yield f"[direction] {file} includes {header}, but {file.parent} may not use {header.parent}"
    elif not tree.is_offered(header):
        yield f"[header] {file} includes {header}, which {header.parent} does not offer"


def check_includes(tree: Tree) -> Iterator[str]:
    for file in filter(tree.is_chosen, tree.texts):
        for mark, name in re.findall(r'(?m)^\s*#\s*include\s*([<"])([^>"]+)', tree.texts[file]):
            header = tree.find_header(file, name, mark == '"')
            if header:
                yield from check_include(tree, file, header)
            elif mark == '"':
                yield f"[direction] {file} includes {name}, which is not under {SOURCES}/"


def check_call(tree: Tree, call: Call) -> Iterator[str]:
    caller, name, callee = call
    if is_lookup(caller, callee) or is_entry(caller, callee):
        return
    if in_library(callee) and not in_library(caller):
        if not tree.is_public(call):
            yield f"[header] {call}, which is not in {PUBLIC_HEADER}"
    elif not tree.may_use(caller, callee):
        yield f"[direction] {call}, but {caller.parent} may not use {callee.parent}"
    elif not tree.is_public(call) and not tree.offers(callee.parent, name):
        yield f"[header] {call}, which is in no header that {callee.parent} offers"


def reachable(start: Path, edges: list[tuple[Path, Path]]) -> set[Path]:
    found, pending = set[Path](), {start}
    while pending:
        pending = {used for user, used in edges if user in pending} - found
        found |= pending
    return found


def check_circles(tree: Tree, calls: list[Call]) -> Iterator[str]:
    """Shows one call for each step of a circle."""
    examples = {(call.caller.parent, call.callee.parent): call for call in calls
                if not is_lookup(call.caller, call.callee)
                and not is_entry(call.caller, call.callee)}
    reach = {user: reachable(user, list(examples)) for user, _ in examples}
    circles = {frozenset(other for other in reach[folder] if folder in reach.get(other, ()))
               for folder in filter(tree.is_chosen, reach)}
    for circle in sorted(sorted(circle) for circle in circles if circle):
        steps = [f"\n  {call}" for (user, used), call in examples.items()
                 if user in circle and used in circle]
        yield f"[circle] calls join {', '.join(map(str, circle))}:{''.join(steps)}"


def chosen_folders() -> list[Path]:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", default=["."], metavar="FOLDER",
                        help="check only this part, such as lib/port or userspace/cli")
    folders = [Path(name.removeprefix(f"{SOURCES}/")) for name in parser.parse_args().folders]
    for folder in folders:
        if not (SOURCES / folder).is_dir():
            parser.error(f"there is no folder {SOURCES / folder}")
    return folders


def main() -> int:
    tree = Tree(chosen_folders())
    calls = tree.calls()
    faults = [*check_folders(tree), *check_includes(tree)]
    for call in calls:
        if tree.is_chosen(call.caller):
            faults.extend(check_call(tree, call))
    faults.extend(check_circles(tree, calls))
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
