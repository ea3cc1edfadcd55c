"""The dragon curve beside LSysGen, and how time and memory grow with the job.

Usage: python benches/lsdl.py [PATH_TO_LSYS]
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import best, binary, table

DRAGON = "axiom FX\nset rotation = 90\nX -> X+YF+\nY -> -FX-Y\n"
BUSH = "axiom A(1.0)\nA(x) -> F(x)[&(30)A(x*0.8)]/(137)A(x*0.9)\n"


def beside_lsysgen(ours: str, peer: str, folder: Path) -> Iterator[list[str]]:
    script = folder / "dragon.lsd"
    script.write_text(DRAGON)
    for extension, peer_format in [("txt", "raw"), ("svg", "svg")]:
        own_file, peer_file = folder / f"ours.{extension}", folder / f"peer.{extension}"
        own = best([ours, "export", script, "--iterations", "20", "-o", own_file], runs=5)
        other = best([peer, script, "-i", "20", "-o", peer_format, peer_file])
        if extension == "txt":
            agree = own_file.read_bytes() == peer_file.read_bytes()
        else:
            agree = all(file.read_bytes().count(b"L") >= 2**20 for file in (own_file, peer_file))
        if not agree:
            raise RuntimeError(f"the two {extension} files do not hold the same curve")
        yield [
            extension,
            f"{other.seconds:.2f} s, {other.peak_mib:.0f} MiB",
            f"{own.seconds:.3f} s, {own.peak_mib:.0f} MiB",
            f"{other.seconds / own.seconds:.0f} times",
            f"1/{other.peak_mib / own.peak_mib:.0f}",
        ]


def many_rules(count: int) -> str:
    return "axiom A(7)\n" + "".join(f"A(x) : x == {k} -> F({k})A(x+1)\n" for k in range(count))


def growth(ours: str, folder: Path) -> Iterator[list[str]]:
    jobs = [
        ("dragon, 131,072 segments", DRAGON, 17, "ply"),
        ("dragon, 1,048,576 segments", DRAGON, 20, "ply"),
        ("parametric bush, 131,071 segments", BUSH, 17, "txt"),
        ("parametric bush, 1,048,575 segments", BUSH, 20, "txt"),
        ("10,000 rules", many_rules(10_000), 10, "txt"),
        ("100,000 rules", many_rules(100_000), 10, "txt"),
    ]
    for name, text, iterations, file_format in jobs:
        script = folder / "job.lsd"
        script.write_text(text)
        run = best([ours, "export", script, "--iterations", str(iterations), "--format", file_format, "-o", "-"], 1)
        yield [name, file_format, f"{run.seconds:.2f} s", f"{run.peak_mib:.0f} MiB"]


def main() -> None:
    ours = binary()
    with tempfile.TemporaryDirectory() as name:
        if len(sys.argv) > 1:
            heading = ["dragon at 20 iterations", "LSysGen", "eisenmesh", "faster", "memory"]
            table(heading, beside_lsysgen(ours, sys.argv[1], Path(name)))
        table(["job", "format, discarded", "time", "peak memory"], growth(ours, Path(name)))


if __name__ == "__main__":
    main()
