"""Times whole processes and prints tables, for every benchmark."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SCENES = ROOT / "benches/scenes"


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mib: float


def binary() -> str:
    """The program that EISENMESH names, or else a fresh release build."""
    if given := os.environ.get("EISENMESH"):
        return given
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    return str(ROOT / "target/release/eisenmesh")


def once(command: Sequence[str | Path], stdout: str | Path = os.devnull) -> Measurement:
    """Runs a command that must succeed. GNU time measures the memory, which Python's own would inflate."""
    with tempfile.NamedTemporaryFile("r") as peak, open(stdout, "wb") as sink:
        timed: list[str | Path] = ["time", "-f", "%M", "-o", peak.name, *command]
        start = time.perf_counter()
        done = subprocess.run(timed, stdout=sink, stderr=subprocess.PIPE, check=False)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise RuntimeError(f"{command} failed: {done.stderr.decode(errors='replace')[-2000:]}")
        return Measurement(seconds, int(peak.read()) / 1024)


def best(command: Sequence[str | Path], runs: int = 3, before: Callable[[], object] = lambda: None) -> Measurement:
    """The quickest of several runs, with the highest peak of any."""
    measurements = []
    for _ in range(runs):
        before()
        measurements.append(once(command))
    return quickest(measurements)


def quickest(measurements: Sequence[Measurement]) -> Measurement:
    return Measurement(min(m.seconds for m in measurements), max(m.peak_mib for m in measurements))


def best_in_turns(commands: Sequence[Sequence[str]], rounds: int, before: Callable[[], object]) -> list[Measurement]:
    """Commands take turns, so that a slow spell of the machine hits them alike.

    A turn is several runs, since a large write can take twice as long just after another program's.
    """
    turns = [[best(command, before=before) for command in commands] for _ in range(rounds)]
    return [quickest(own) for own in zip(*turns, strict=True)]


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table, each row as soon as it is known."""
    print("\n| " + " | ".join(heading) + " |\n|" + "---|" * len(heading), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
