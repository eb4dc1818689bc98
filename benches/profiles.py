#!/usr/bin/env python3
"""Regenerate profiles/: a flame graph, a profile and a table of counters for each main workload."""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import report
import timing

MAIN_WORKLOADS = ["nrev", "tak", "queens", "deriv", "treap", "typing", "church", "inline", "classes", "prenex"]

# The length of a run that is not observed.
SECONDS = 0.2

INTRODUCTION = """# Profiles

Where the main workloads of `programs/workloads` spend their time. `benches/profiles.py` regenerates
this folder, and [docs/profiling.md](../docs/profiling.md) explains the figures. These flame graphs
are still pictures; one that `lopper profile --flamegraph` writes can be zoomed in a browser.
"""

# The drawing library's script and comments, and the controls that need the script.
INTERACTIVE_PARTS = r'<script.*?</script>|<!--.*?-->| onload="[^"]*"|<text id="(details|unzoom|search|matched)".*?</text>'
STYLE = "<style>text { font: 12px monospace } #title { font-size: 17px; text-anchor: middle }</style>"


def make_still(picture: Path) -> None:
    text = re.sub(INTERACTIVE_PARTS, "", picture.read_text(), flags=re.DOTALL)
    picture.write_text(re.sub(r"<style.*?</style>", STYLE, text, flags=re.DOTALL).replace("<g>", "\n<g>") + "\n")


def section(lopper: timing.System, name: str, destination: Path) -> str:
    job = timing.workload(name, ".elpi")
    if job is None:
        sys.exit(f"there is no workload `{name}`")
    with tempfile.TemporaryDirectory() as folder:
        trial = timing.Trial(lopper, job, Path(folder), SECONDS)
        trial.program.write_text(job.with_size(trial.size))

        def output_of(subcommand: str, *flags: str) -> str:
            command = [lopper.binary, subcommand, job.file_name, *flags]
            return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout.rstrip()

        picture = destination / f"{name}.svg"
        profile = output_of("profile", "--top", "10", "--flamegraph", str(picture))
        make_still(picture)
        counters = output_of("bench")
    blocks = "\n\n".join(f"```text\n{text}\n```" for text in (profile, counters))
    return f"## {name}\n\nWith `size {trial.size}`.\n\n![The flame graph of {name}]({name}.svg)\n\n{blocks}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lopper", metavar="BINARY", help="use this instead of making a release build")
    parser.add_argument("--only", metavar="NAME,...", type=lambda text: text.split(","), default=MAIN_WORKLOADS)
    parser.add_argument("--into", metavar="DIR", type=Path, default=timing.ROOT / "profiles")
    arguments = parser.parse_args()
    lopper = timing.System("lopper", timing.find_lopper(arguments.lopper), ".elpi")
    destination = arguments.into.resolve()
    destination.mkdir(parents=True, exist_ok=True)
    sections = [INTRODUCTION, f"{lopper.version()}. {report.hardware()}.\n"]
    for name in arguments.only:
        print(name, file=sys.stderr, flush=True)
        sections.append(section(lopper, name, destination))
    (destination / "README.md").write_text("\n".join(sections))


if __name__ == "__main__":
    try:
        main()
    except (OSError, timing.Failed, subprocess.CalledProcessError) as error:
        sys.exit(str(error))
