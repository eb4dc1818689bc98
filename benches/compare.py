#!/usr/bin/env python3
"""Compare lopper with whichever of gplc, swipl and elpi are installed.

Times the workloads in programs/workloads, or else a folder of other programs.
docs/performance.md describes the method.
"""

import argparse
import math
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import report
import timing
from report import Row, Table
from timing import Failed, Job, System, Trial

PEERS = {"gplc": ".pl", "swipl": ".pl", "elpi": ".elpi"}
ROUNDS = 3

# Added to a Prolog program that has `top/0`. Backtracking frees what each repetition took.
DRIVER = """
compare_size(1).
compare_repeat(N) :- ( N > 0 -> \\+ \\+ top, M is N - 1, compare_repeat(M) ; true ).
compare_main :- compare_size(N), compare_repeat(N), top, nl, write(finished), nl.
"""


@dataclass(frozen=True)
class Plan:
    lopper: str
    peers: list[System]
    only: list[str] | None
    seconds: float

    def systems(self, suffix: str) -> list[System]:
        """lopper comes first."""
        return [System("lopper", self.lopper, suffix)] + [it for it in self.peers if it.suffix == suffix]

    def includes(self, name: str) -> bool:
        return self.only is None or name in self.only

    def files(self, folder: Path, *suffixes: str) -> list[Path]:
        found = [path for path in sorted(folder.iterdir()) if path.suffix in suffixes]
        return [path.resolve() for path in found if self.includes(path.stem) or self.includes(path.name)]


@contextmanager
def noting_failure(row: Row, title: str) -> Iterator[None]:
    try:
        yield
    except Failed as failure:
        row.seconds.pop(title, None)
        row.failures[title] = str(failure)


def time_jobs(name: str, jobs: dict[str, tuple[System, Job]], seconds: float) -> Row:
    """The systems take turns, so that a slow spell of the machine falls on them all."""
    print(name, file=sys.stderr, flush=True)
    row, trials = Row(name), dict[str, Trial]()
    with tempfile.TemporaryDirectory() as folder:
        for title, (system, job) in list(jobs.items()) * ROUNDS:
            if not row.failures.keys() & {title, "lopper"}:
                with noting_failure(row, title):
                    if title not in trials:
                        trials[title] = Trial(system, job, Path(folder), seconds)
                    row.seconds[title] = min(trials[title].seconds_per_repetition(), row.seconds.get(title, math.inf))
    return row


def time_whole(path: Path, systems: list[System], cutoff: float) -> Row:
    print(path.stem, file=sys.stderr, flush=True)
    row = Row(path.stem)
    for system in systems * ROUNDS:
        if system.title in row.failures.keys() | row.unfinished:
            continue
        with noting_failure(row, system.title):
            limit = timing.TIMEOUT_SECONDS if system.kind == "lopper" else cutoff
            try:
                cost = timing.run(system.command(path), path.parent, limit)
            except timing.Stopped as stopped:
                if system.kind == "lopper":
                    raise
                if system.title in row.seconds:
                    continue
                cost = stopped.so_far
                row.unfinished.add(system.title)
            if cost.seconds < row.seconds.get(system.title, math.inf):
                row.seconds[system.title], row.peak_bytes[system.title] = cost.seconds, cost.peak_bytes
    return row


def workloads(plan: Plan) -> Iterator[Table]:
    lopper, *elpi = plan.systems(".elpi")
    in_prolog, *prologs = plan.systems(".pl")
    systems = {"lopper": lopper, "lopper (.pl)": in_prolog} | {it.title: it for it in prologs + elpi}
    names = [name for name in timing.workload_answers() if plan.includes(name)]
    tables = [
        ("In both languages", {".elpi", ".pl"}, systems),
        ("In Elpi only", {".elpi"}, systems),
        ("In Prolog only", {".pl"}, {it.title: it for it in plan.systems(".pl")}),
    ]
    for title, suffixes, runners in tables:
        rows = []
        for name in names:
            if {suffix for suffix in (".elpi", ".pl") if timing.workload(name, suffix)} == suffixes:
                jobs = {key: (it, job) for key, it in runners.items() if (job := timing.workload(name, it.suffix))}
                rows.append(time_jobs(name, jobs, plan.seconds))
        yield Table(title, rows)


def prolog_programs(plan: Plan, folder: Path) -> Iterator[Table]:
    rows = []
    for path in plan.files(folder, ".pl"):
        job = Job(path.name, path.read_text(errors="replace") + DRIVER, "finished", "compare_main", "compare_size")
        rows.append(time_jobs(path.stem, {it.title: (it, job) for it in plan.systems(".pl")}, plan.seconds))
    yield Table("Program", rows)


def elpi_programs(plan: Plan, folder: Path, cutoff: float) -> Iterator[Table]:
    """These have no size to raise, so each is timed whole."""
    paths = plan.files(folder, ".elpi", ".mod")
    yield Table("Program", [time_whole(path, plan.systems(".elpi"), cutoff) for path in paths])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lopper", metavar="BINARY", help="use this instead of making a release build")
    for kind in PEERS:
        parser.add_argument(f"--{kind}", metavar="BINARY", default=kind, help="where it is, if not on the PATH")
    parser.add_argument("--elpi-version", metavar="X.Y", help="for a build from a checkout, which cannot tell")
    suite = parser.add_mutually_exclusive_group()
    suite.add_argument("--prolog-programs", metavar="DIR", type=Path, help="time these, which each have top/0")
    suite.add_argument("--elpi-programs", metavar="DIR", type=Path, help="time these, which each have main")
    parser.add_argument("--only", metavar="NAME,...", type=lambda text: text.split(","))
    parser.add_argument("--seconds", type=float, default=0.25, help="the length of a timed run")
    parser.add_argument("--cutoff", type=float, default=8, help="seconds that a peer gets for an Elpi program")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md and its chart")
    arguments = parser.parse_args()

    found = {kind: shutil.which(getattr(arguments, kind)) for kind in PEERS}
    for kind in (kind for kind, path in found.items() if path is None):
        print(f"{getattr(arguments, kind)} is not installed, and is left out", file=sys.stderr)
    stated = {"elpi": arguments.elpi_version}
    peers = [System(kind, os.path.abspath(path), PEERS[kind], stated.get(kind)) for kind, path in found.items() if path]
    plan = Plan(timing.find_lopper(arguments.lopper), peers, arguments.only, arguments.seconds)
    if arguments.prolog_programs:
        section, tables = "prolog", prolog_programs(plan, arguments.prolog_programs)
    elif arguments.elpi_programs:
        section, tables = "elpi", elpi_programs(plan, arguments.elpi_programs, arguments.cutoff)
    else:
        section, tables = "workloads", workloads(plan)
    filled = [table for table in tables if table.rows]
    if not filled:
        sys.exit("there is no such program to time")

    titles = {title for table in filled for title in table.systems()}
    versions = [it.version() for it in [plan.systems(".pl")[0], *peers] if it.title in titles]
    text = report.markdown(filled, versions)
    print(text)
    if arguments.write:
        report.write_section(section, text, filled)
    # Other people's programs may need what lopper lacks; its own workloads must run.
    failed = {title for table in filled for row in table.rows for title in row.failures}
    return int(section == "workloads" and any(title.startswith("lopper") for title in failed))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except OSError as error:
        sys.exit(str(error))
