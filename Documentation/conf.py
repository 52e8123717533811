# SPDX-License-Identifier: GPL-2.0
"""Replaces each line ".. generated: TOOL FILE" with what the kernel's own tool makes of FILE."""
import re
import subprocess
import sys
from pathlib import Path

from sphinx.application import Sphinx

project = "instrbus"
highlight_language = "none"

TOP = Path(__file__).resolve().parent.parent
GENERATED = re.compile(r"(?m)^\.\. generated: (kernel-doc|ynl) (\S+)$")


def output_of(*command: str) -> str:
    return subprocess.check_output(command, cwd=TOP, encoding="utf-8")


def format_kernel_doc(text: str) -> str:
    """Makes a section of each DOC: comment, and a link of each call of a library function."""
    text = re.sub(r"(?m)^\.\. _(.+):\n\n\*\*\1\*\*$", lambda doc: f"{doc[1]}\n{'=' * len(doc[1])}",
                  text)
    text = re.sub(r"(?<![`\w])(instrbus_\w+)\(\)", r":c:func:`\1`", text)
    # C lets a structure and a function share a name, but Sphinx needs a namespace for one.
    for name in re.findall(r"(?m)^\.\. c:function:: .*?(\w+) \(", text):
        text = re.sub(rf"(?ms)^\.\. c:struct:: {name}$.*?(?=^\.\. c:)",
                      r".. c:namespace-push:: tag\n\n\g<0>.. c:namespace-pop::\n\n", text)
    return text


def generate(line: re.Match[str]) -> str:
    tools = output_of("tests/vm/get-kernel-tools").strip()
    if line[1] == "kernel-doc":
        return format_kernel_doc(output_of(f"{tools}/scripts/kernel-doc", "-rst",
                                           "-sphinx-version", "5", line[2]))
    return output_of(sys.executable, f"{tools}/tools/net/ynl/ynl-gen-rst.py", "-i", line[2],
                     "-o", "/dev/stdout")


def expand(app: Sphinx, page: str, source: list[str]) -> None:
    for line in GENERATED.finditer(source[0]):
        app.env.note_dependency(str(TOP / line[2]))
    source[0] = GENERATED.sub(generate, source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", expand)
