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


def output_of(*command: str) -> str:
    return subprocess.check_output(command, cwd=TOP, encoding="utf-8")


def generate(line: re.Match[str]) -> str:
    tools = output_of("tests/vm/get-kernel-tools").strip()
    if line[1] == "kernel-doc":
        return output_of(f"{tools}/scripts/kernel-doc", "-rst", "-sphinx-version", "5", line[2])
    return output_of(sys.executable, f"{tools}/tools/net/ynl/ynl-gen-rst.py", "-i", line[2],
                     "-o", "/dev/stdout")


def expand(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = re.sub(r"(?m)^\.\. generated: (kernel-doc|ynl) (\S+)$", generate, source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", expand)
