"""Times every format on the benchmark scenes, beside `dd` writing as many bytes and beside ssynthgen."""

import argparse
import itertools
import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from measure import SCENES, Measurement, best, best_in_turns, binary, once, table

FORMATS = ["glb", "ply", "obj", "jsonl"]
CORES = os.cpu_count() or 1
WORK = {
    "knot": ["knot.es"],
    "sponge": ["sponge.es"],
    "coral": ["coral.es"],
    "pearls": ["pearls.es"],
    "fern": ["fern.es"],
    "sponge 5": ["sponge.es", "-D", "LEVEL=5"],
}


@dataclass(frozen=True)
class Job:
    objects: int
    size: int
    # On one thread, on all, and `dd`.
    commands: list[list[str]]


@dataclass(frozen=True)
class Result:
    objects: int
    size: int
    one_thread: Measurement
    all_threads: Measurement
    dd: float

    @property
    def seconds(self) -> float:
        return self.all_threads.seconds

    @property
    def peak_mib(self) -> float:
        return max(self.one_thread.peak_mib, self.all_threads.peak_mib)


@dataclass(frozen=True)
class Bench:
    program: str
    folder: Path
    rounds: int

    def empty_folder(self) -> None:
        for file in self.folder.iterdir():
            file.unlink()

    def prepare(self, scene: str, form: str) -> Job:
        """`form` is a format, or `check`."""
        script, *flags = WORK[scene]
        action = ["check"] if form == "check" else ["export", "-o", str(self.folder / f"out.{form}")]
        command = [self.program, *action, str(SCENES / script), *flags]
        report = json.loads(subprocess.run([*command, "--json"], capture_output=True, check=True).stdout)
        size = sum(output["bytes"] for output in report["outputs"])
        dd = ["dd", "if=/dev/zero", f"of={self.folder / 'zeros'}", "bs=1M", f"count={size}", "iflag=count_bytes"]
        self.empty_folder()
        return Job(report["objects"], size, [[*command, "--threads", "1"], [*command, "--threads", str(CORES)], dd])

    def peer(self, ssynthgen: Path, scene: str) -> float:
        self.empty_folder()
        # Its preprocessor is broken, so the level is written in.
        text = (SCENES / WORK[scene][0]).read_text().replace("#define LEVEL 4", "").replace("LEVEL", "4")
        (self.folder / "peer.es").write_text(text)
        return once([ssynthgen, self.folder / "peer.es"], stdout=self.folder / "peer.obj").seconds

    def stream(self, level: int) -> Measurement:
        flags = ["-D", f"LEVEL={level}", "--format", "ply", "-o", "-"]
        return best([self.program, "export", SCENES / "sponge.es", *flags], 1 if level > 5 else self.rounds)


Results = dict[tuple[str, str], Result]


def measure_all(bench: Bench) -> Results:
    forms = {scene: ["check", *(FORMATS[:2] if scene == "sponge 5" else FORMATS)] for scene in WORK}
    jobs = {(scene, form): bench.prepare(scene, form) for scene in WORK for form in forms[scene]}
    commands = [command for job in jobs.values() for command in job.commands]
    times = iter(best_in_turns(commands, bench.rounds, bench.empty_folder))
    return {
        key: Result(job.objects, job.size, next(times), next(times), next(times).seconds) for key, job in jobs.items()
    }


def rows(results: Results) -> Iterator[list[str]]:
    for (scene, form), result in results.items():
        times = [f"{seconds:.3f}" for seconds in (result.one_thread.seconds, result.seconds)]
        written = [f"{result.size / 1e6:,.0f}", f"{result.dd:.3f}"] if result.size else ["", ""]
        yield [scene, f"{result.objects:,}", form, *times, f"{result.peak_mib:.0f}", *written]


def ratios(bench: Bench, results: Results, ssynthgen: Path | None) -> Iterator[list[str]]:
    def row(work: str, value: float, least: float = 0, most: float = float("inf")) -> list[str]:
        target = f"at least {least}" if least else f"at most {most}"
        return [work, f"{value:.2f}", target, "yes" if least <= value <= most else "**no**"]

    for scene in ("sponge", "coral", "pearls") if ssynthgen else ():
        seconds = bench.peer(ssynthgen or Path(), scene)
        yield row(f"ssynthgen ({seconds:.1f} s) / {scene} to OBJ", seconds / results[scene, "obj"].seconds, least=50)
        if scene == "coral":
            yield row("ssynthgen / `check` on coral", seconds / results[scene, "check"].seconds, least=400)
    for scene, form, most in [("coral", "obj", 7), ("coral", "glb", 5), ("sponge 5", "glb", 3), ("sponge 5", "ply", 3)]:
        yield row(f"{scene} to {form} / `dd`", results[scene, form].seconds / results[scene, form].dd, most=most)
    for form in ["check", *FORMATS]:
        fern, coral = (results[scene, form].seconds / results[scene, form].objects for scene in ("fern", "coral"))
        yield row(f"fern / coral for each object, {form}", fern / coral, most=2)
    for scene, form in itertools.product(("sponge", "coral", "pearls", "fern"), ("obj", "jsonl")):
        speedup = results[scene, form].one_thread.seconds / results[scene, form].seconds
        yield row(f"{scene} to {form}, 1 thread / {CORES}", speedup, least=1.6)
    yield row("peak MiB, all of the above", max(result.peak_mib for result in results.values()), most=128)
    five, six = bench.stream(5), bench.stream(6)
    yield row(f"peak MiB, sponge 6 as PLY to stdout ({six.seconds:.1f} s)", six.peak_mib, most=128)
    yield row("sponge 6 / sponge 5 for each box", six.seconds / 20 / five.seconds, most=1.3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ssynthgen", type=Path, help="the peer's binary, from jcelerier/libssynth")
    parser.add_argument("--folder", type=Path, help="where to write; the system's temporary folder by default")
    parser.add_argument("--rounds", type=int, default=4, help="turns of three runs each; the quickest run counts")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        bench = Bench(binary(), Path(folder), arguments.rounds)
        results = measure_all(bench)
        heading = ["scene", "objects", "output", "1 thread, s", f"{CORES} threads, s", "peak MiB", "MB", "`dd`, s"]
        table(heading, rows(results))
        table(["ratio", "measured", "target", "met"], ratios(bench, results, arguments.ssynthgen))


if __name__ == "__main__":
    main()
