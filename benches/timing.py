"""Running programs on lopper and its peers, and timing one repetition of their work."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORKLOADS = ROOT / "programs" / "workloads"

# In kilobytes. GNU Prolog has no garbage collector, and its stacks cannot grow.
GPROLOG_STACKS = {"GLOBALSZ": "400000", "LOCALSZ": "100000", "TRAILSZ": "100000"}

TIMEOUT_SECONDS = 30.0

# What the workloads use of library(clpfd), in terms of GNU Prolog's own solver.
CLPFD = ":- use_module(library(clpfd)).\n"
CLPFD_IN_GPROLOG = """:- op(700, xfx, ins).
:- op(450, xfx, ..).
Vs ins Low..High :- fd_domain(Vs, Low, High).
all_different(Vs) :- fd_all_different(Vs).
label(Vs) :- fd_labeling(Vs).
labeling([ff], Vs) :- fd_labeling(Vs, [variable_method(first_fail)]).
"""


class Failed(Exception):
    """A system cannot run a program, or gives the wrong answer."""


@dataclass(frozen=True)
class System:
    kind: str
    binary: str
    suffix: str
    stated_version: str | None = None

    @property
    def title(self) -> str:
        return {"swipl": "swipl -O", "elpi": "Elpi"}.get(self.kind, self.kind)

    def command(self, program: Path, goal: str = "main") -> list[str]:
        if self.kind == "swipl":
            return [self.binary, "-O", "-g", goal, "-t", "halt", str(program)]
        if self.kind == "elpi":
            return [self.binary, "-test", str(program)]
        return [self.binary, "run", str(program)] + ([] if goal == "main" else ["-q", goal])

    def version(self) -> str:
        flag = "-version" if self.kind == "elpi" else "--version"
        done = subprocess.run([self.binary, flag], capture_output=True, text=True, check=False)
        number = re.search(r"\d+\.\d+(\.\d+)?", done.stdout + done.stderr)
        return f"{self.title.split()[0]} {number.group() if number else self.stated_version or '(version unknown)'}"


def find_lopper(given: str | None) -> str:
    """The binary that is given, or else a fresh release build."""
    if given:
        return str(Path(shutil.which(given) or given).resolve())
    subprocess.run(["cargo", "build", "--release", "--target-dir", "target"], cwd=ROOT, check=True)
    return str(ROOT / "target" / "release" / "lopper")


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int
    output: str


class Stopped(Failed):
    def __init__(self, so_far: Cost) -> None:
        super().__init__("took too long")
        self.so_far = so_far


def run(command: list[str], folder: Path, timeout: float = TIMEOUT_SECONDS) -> Cost:
    """The processor time, in user and system mode, and the resident memory of one process."""
    with tempfile.TemporaryFile() as output:
        child = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | GPROLOG_STACKS,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        # Not `child.kill`, which may reap the child and lose what it cost.
        watchdog = threading.Timer(timeout, os.kill, (child.pid, signal.SIGKILL))
        watchdog.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
        finally:
            watchdog.cancel()
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        cost = Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024, output.read().decode(errors="replace"))
    if child.returncode == -signal.SIGKILL:
        raise Stopped(cost)
    if child.returncode != 0:
        raise Failed(f"exit status {child.returncode}")
    return cost


@dataclass(frozen=True)
class Job:
    """A program that repeats its work as often as its `size` fact says, then prints a known line."""

    file_name: str
    text: str
    expected_line: str
    goal: str = "main"
    size_predicate: str = "size"

    def with_size(self, size: int) -> str:
        return self.with_rule(rf"\g<1>{size}\g<2>.")

    def with_rule(self, rule: str) -> str:
        """The text with another rule for the size fact."""
        return re.sub(rf"^({self.size_predicate}[ (])\d+(\)?)\.", rule, self.text, flags=re.MULTILINE)


def workload_answers() -> dict[str, str]:
    rows = (line.split("\t") for line in (WORKLOADS / "answers.tsv").read_text().splitlines())
    return {name: answer for name, answer in rows}


def workload(name: str, suffix: str) -> Job | None:
    path = WORKLOADS / (name + suffix)
    return Job(path.name, path.read_text(), workload_answers()[name]) if path.exists() else None


class Trial:
    """One job on one system, at a size that takes it about `seconds`."""

    def __init__(self, system: System, job: Job, folder: Path, seconds: float) -> None:
        self.system, self.job, self.folder = system, job, folder
        self.program = folder / job.file_name
        self.native = self.compile() if system.kind == "gplc" else None
        self.startup = min(self.time(0), self.time(0))
        self.size, self.target = 1, max(seconds, self.startup)
        self.size = max(1, round(self.target / self.seconds_per_repetition()))

    def compile(self) -> Path:
        """An executable that reads its size from the command line, so that it is compiled once."""
        text = self.job.with_rule(r"\g<1>N) :- argument_value(1, A), number_atom(N, A).")
        text = text.replace(CLPFD, CLPFD_IN_GPROLOG).replace("#<==>", "#<=>")
        self.program.write_text(f"{text}\n:- initialization({self.job.goal}).\n")
        native = self.folder / "native"
        run([self.system.binary, "--no-top-level", "--fast-math", "-o", str(native), str(self.program)], self.folder)
        return native

    def time(self, size: int) -> float:
        self.program.write_text(self.job.with_size(size))
        command = [str(self.native), str(size)] if self.native else self.system.command(self.program, self.job.goal)
        cost = run(command, self.folder)
        if self.job.expected_line not in cost.output.splitlines():
            raise Failed("wrong answer")
        return cost.seconds

    def seconds_per_repetition(self) -> float:
        """Raises the size for as long as the work is too short to tell from the start-up's noise."""
        while (spent := self.time(self.size) - self.startup) < self.target / 2:
            self.size *= 8 if spent < self.target / 8 else 3
        return spent / self.size
