#!/usr/bin/python3
"""Runs clang-tidy on C++ files, at a fraction of the cost of one run for each.

Usage: ci/tidy.py BUILD_DIRECTORY FILE.cpp...

Most of a run goes on the library headers, which the files of a folder share. So files with one folder and
one set of flags are joined into one unit, and findings are mapped back to them. A unit that passes is
recorded under ~/.cache/baton/tidy, by a hash of everything that it reads, and is not checked again.
"""

import collections
import concurrent.futures
import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

TIDY = "clang-tidy-19"
ROOT = Path(__file__).resolve().parent.parent
CONFIG = ROOT / ".clang-tidy"
PASSED = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "baton" / "tidy"
# A check that never walks the syntax tree, for a run that only asks whether a unit compiles.
PARSE_ONLY = "--checks=-*,readability-duplicate-include"

Command = tuple[str, ...]


def run(*command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          errors="replace", check=False)


@functools.cache
def digest(path: str | Path) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@functools.cache
def tool_identity() -> list[str]:
    return [run(TIDY, "--version").stdout, digest(CONFIG), digest(__file__)]


class Unit:
    """Files that are compiled alike, as the text of one source file."""

    def __init__(self, files: list[Path], command: Command, scratch: str) -> None:
        self.files, self.command, self.scratch = files, command, scratch
        self.origins: list[tuple[Path, int]] = []  # The file and line number of each line.
        lines: list[str] = []
        included: set[str] = set()
        for file in files:
            repeats = set(included)
            for number, line in enumerate(file.read_text().split("\n"), 1):
                if line.startswith("#include"):
                    header = line.split()[1]
                    included.add(header)
                    # Only the first is dropped, so that a file's own duplicate is still found.
                    if header in repeats:
                        repeats.remove(header)
                        line = ""
                lines.append(line)
                self.origins.append((file, number))
        self.text = "\n".join(lines)
        handle, self.path = tempfile.mkstemp(suffix=".cpp", dir=scratch)
        with open(handle, "w", encoding="utf-8") as out:
            out.write(self.text)

    def fingerprint(self) -> str | None:
        """A hash of the tool, the flags and every file read. None if a header is missing."""
        rule = run(*self.command, "-M", "-MT", "unit", self.path)
        if rule.returncode != 0:
            return None
        headers = shlex.split(rule.stdout.replace("\\\n", " "))[2:]
        inputs = [tool_identity(), self.command, self.text, [(path, digest(path)) for path in headers]]
        # Another checkout of the same code has the same hash.
        return hashlib.sha256(json.dumps(inputs).replace(str(ROOT), "").encode()).hexdigest()

    def tidy(self, *options: str) -> str:
        """The findings, or an empty string if there are none."""
        result = run(TIDY, "--quiet", f"--config-file={CONFIG}", *options, self.path, "--",
                     *self.command[1:], "-ferror-limit=0")
        if result.returncode == 0:
            return ""
        output = re.sub(re.escape(self.path) + r":(\d+)",
                        lambda match: "{}:{}".format(*self.origins[int(match[1]) - 1]), result.stdout)
        output = re.sub(r"(?m)^(\d+ (warning|error).* generated\.|Error while processing .*)\n", "", output)
        return output or f"{TIDY} ended with {result.returncode} on {self.files[0].parent}\n"

    def split(self, errors: str) -> list["Unit"]:
        """Two smaller units, with the files whose private names clash with earlier ones set apart."""
        clashing = [file for file in self.files[1:]
                    if re.search(re.escape(str(file)) + r"[\d:]+ error", errors)]
        second = clashing or self.files[len(self.files) // 2:]
        first = [file for file in self.files if file not in second]
        return [Unit(files, self.command, self.scratch) for files in (first, second)]

    def check(self) -> str:
        fingerprint = self.fingerprint()
        if fingerprint and (PASSED / fingerprint).exists():
            return ""
        errors = self.tidy(PARSE_ONLY) if len(self.files) > 1 else ""
        findings = "".join(unit.check() for unit in self.split(errors)) if errors else self.tidy()
        if fingerprint and not findings:
            try:
                PASSED.mkdir(parents=True, exist_ok=True)
                (PASSED / fingerprint).touch()
            except OSError:
                pass  # Without the record, the next run is only slower.
        return findings


def read_commands(build: Path) -> dict[Path, Command]:
    """The compiler and flags of each source file, without its input and output."""
    commands = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        commands[Path(entry["file"]).resolve()] = tuple(words[:words.index("-o")])
    return commands


def main(build: str, *names: str) -> int:
    commands = read_commands(Path(build))
    groups: dict[tuple[Path, Command], list[Path]] = collections.defaultdict(list)
    for file in sorted(Path(name).resolve() for name in names):
        if file not in commands:
            sys.exit(f"{file} is in no CMake target, so it cannot be checked")
        # A file that sets or tests macros could change what its neighbours mean.
        alone = re.search(r"(?m)^\s*#\s*(define|undef|if|pragma)", file.read_text())
        groups[file if alone else file.parent, commands[file]].append(file)

    failed = False
    with tempfile.TemporaryDirectory() as scratch:
        units = [Unit(files, command, scratch) for (_, command), files in groups.items()]
        units.sort(key=lambda unit: -len(unit.text))
        with concurrent.futures.ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            for findings in pool.map(Unit.check, units):
                print(findings, end="", flush=True)
                failed |= bool(findings)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 1 else __doc__)
