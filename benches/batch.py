"""Times 1,000 small variations as one batch and as a shell loop over `export`, and memory at ten times as many."""

import os
import tempfile
from pathlib import Path

from measure import ROOT, best, binary, table

JOBS = 1000
SCRIPT = ROOT / "examples/tree.es"


def main() -> None:
    program, cores = binary(), os.cpu_count() or 1
    with tempfile.TemporaryDirectory() as folder:

        def empty_folder() -> None:
            for file in Path(folder).iterdir():
                file.unlink()

        def batch(jobs: int) -> list[str | Path]:
            return [program, "batch", SCRIPT, "-D", "depth=2", "--seeds", f"1..{jobs}", "-o", f"{folder}/{{seed}}.glb"]

        export = '"$0" export "$1" -q -D depth=2 --threads 1 --seed {} -o "$2/{}.glb"'
        loop: list[str | Path] = ["sh", "-c", f"seq {JOBS} | xargs -P {cores} -I{{}} {export}", program, SCRIPT, folder]
        commands = {
            f"`export` {JOBS:,} times, {cores} at once with `xargs -P`": loop,
            f"`batch`, {JOBS:,} jobs": batch(JOBS),
            f"`batch`, {10 * JOBS:,} jobs": batch(10 * JOBS),
        }
        measured = ((work, best(command, before=empty_folder)) for work, command in commands.items())
        table(["work", "s", "peak MiB"], ([work, f"{m.seconds:.2f}", f"{m.peak_mib:.1f}"] for work, m in measured))


if __name__ == "__main__":
    main()
