#!/usr/bin/env python3
"""Fills corpus/TARGET with the project's own cases and programs."""

import re
from collections.abc import Iterator
from pathlib import Path

FUZZ = Path(__file__).resolve().parent
ROOT = FUZZ.parent
TARGETS = {".elpi": ["elpi_reader", "checkers", "run"], ".pl": ["prolog_reader", "run"]}
CASE = re.compile(r"^%%% case (\S+).*?\n(.*?)^%%% ", re.MULTILINE | re.DOTALL)


def seeds() -> Iterator[tuple[str, str]]:
    """The name and the text of each program."""
    for path in (ROOT / "tests/cases").glob("*.cases"):
        suffix = ".pl" if path.stem == "prolog" else ".elpi"
        for name, text in CASE.findall(path.read_text(encoding="utf-8")):
            yield name + suffix, text
    for path in (ROOT / "programs").rglob("*"):
        if path.suffix in TARGETS:
            yield path.name, path.read_text(encoding="utf-8")


def main() -> None:
    for name, text in seeds():
        for target in TARGETS[Path(name).suffix]:
            folder = FUZZ / "corpus" / target
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
