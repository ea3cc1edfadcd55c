"""Solids: the exact union beside manifold3d's, and every script of a folder at printing size.

Usage: solid.py [FOLDER_OF_SCRIPTS [FLAG...]]

The flags are for the folder's scripts, such as `--dialect structure-synth`.
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from manifold3d import Manifold, OpType
from measure import SCENES, Measurement, best, binary, once, table

AIM = Measurement(seconds=60, peak_mib=2000)


def peer_union(placements: Path) -> tuple[float, float]:
    """The seconds that manifold3d takes to unite the boxes and hand over a mesh, and the volume."""
    rows = map(json.loads, placements.read_text().splitlines())
    matrices = [np.array(row["matrix"]).reshape(4, 4).T[:3] for row in rows]
    start = time.perf_counter()
    cube = Manifold.cube(center=True)
    union = Manifold.batch_boolean([cube.transform(matrix) for matrix in matrices], OpType.Add)
    union.to_mesh()
    return time.perf_counter() - start, union.volume()


def solid(program: str, script: Path, flags: Sequence[str], folder: Path) -> tuple[Measurement, dict[str, Any]]:
    report = folder / "report.json"
    measurement = once([program, "export", script, *flags, "-o", folder / "solid.stl", "--json"], stdout=report)
    return measurement, json.loads(report.read_text())


def compare_on_knot(program: str, folder: Path) -> None:
    knot, placements = SCENES / "knot.es", folder / "knot.jsonl"
    once([program, "export", knot, "-o", placements])
    peer_seconds, peer_volume = min(peer_union(placements) for _ in range(3))
    seconds = best([program, "export", knot, "--solid", "-o", folder / "knot.stl"]).seconds
    volume = solid(program, knot, ["--solid"], folder)[1]["solid"]["volume"]
    rows = [
        ["eisenmesh, script to STL", f"{seconds:.2f}", f"{seconds / peer_seconds:.2f}", f"{volume:.3f}"],
        ["manifold3d, the union alone", f"{peer_seconds:.2f}", "1.00", f"{peer_volume:.3f}"],
    ]
    table(["knot.es", "seconds", "ratio", "volume"], rows)


def sweep(program: str, scripts: Mapping[Path, Sequence[str]], folder: Path) -> bool:
    """Whether every script gave a watertight solid."""
    made: list[Measurement] = []

    def rows() -> Iterator[list[object]]:
        for script, flags in scripts.items():
            try:
                cost, report = solid(program, script, ["--solid", "--size", "100", *flags], folder)
            except RuntimeError as failure:
                print(failure, file=sys.stderr)
                continue
            result = report["solid"]
            made.extend([cost] if result["watertight"] else [])
            method = f"{result['voxel']} mm voxels" if "voxel" in result else result["method"]
            counts = [report["objects"], report["triangles"], result["shells"], round(result["volume"])]
            yield [script.name, method, *(f"{n:,}" for n in counts), f"{cost.seconds:.1f}", f"{cost.peak_mib:.0f}"]

    table(["--solid --size 100", "method", "objects", "triangles", "shells", "mm³", "seconds", "MiB"], rows())
    seconds, peaks = sorted(cost.seconds for cost in made), sorted(cost.peak_mib for cost in made)
    within = sum(cost.seconds <= AIM.seconds and cost.peak_mib <= AIM.peak_mib for cost in made)
    heading = [
        "scripts",
        "watertight",
        f"within {AIM.seconds} s and {AIM.peak_mib} MiB",
        "median s",
        "most s",
        "most MiB",
    ]
    worst = [f"{seconds[len(seconds) // 2]:.1f}", f"{seconds[-1]:.1f}", f"{peaks[-1]:.0f}"] if made else []
    table(heading, [[len(scripts), len(made), within, *worst]])
    return len(made) == len(scripts)


def main() -> None:
    program = binary()
    scripts: dict[Path, Sequence[str]] = {SCENES / "coral.es": [], SCENES / "sponge.es": []}
    scripts |= {script: sys.argv[2:] for given in sys.argv[1:2] for script in sorted(Path(given).glob("*.es"))}
    with tempfile.TemporaryDirectory() as folder:
        compare_on_knot(program, Path(folder))
        sys.exit(0 if sweep(program, scripts, Path(folder)) else 1)


if __name__ == "__main__":
    main()
