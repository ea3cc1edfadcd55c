"""Times the export of linden-scheme and Grove scripts.

    python benches/linden.py [LINDEN_SCHEME_CHECKOUT]

With a checkout of AlexCharlton/linden-scheme, it also times the rules of that project's example tree.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from measure import SCENES, best, binary, table

DRAGON = """\
seed curve, F
repeat passes
\tgrow curve, fold
run curve
#F
move 1
#G
move 1
#+
rotate 90
#-
rotate -90
#fold
F -> F + G
G -> F - G
"""


def original_tree(checkout: Path) -> str:
    """The example's own rules, with a tube where it calls its game engine."""
    example = (checkout / "examples/tree.scm").read_text()
    rules = example[example.index(";;; The l-system") : example.index("(define-render-rule")]
    return rules + "(define-render-rule (stem length) (tube length))\n"


def rows(program: str, folder: Path, jobs: Sequence[tuple[str, Path, list[str], str]]) -> Iterator[list[str]]:
    for name, script, flags, extension in jobs:
        output = folder / f"model.{extension}"
        command = [program, "export", str(script), *flags, "-o", str(output)]
        report = json.loads(subprocess.run([*command, "--json"], capture_output=True, check=True).stdout)
        took = best(command)
        counts = [f"{report[key]:,}" for key in ("objects", "triangles")]
        size = f"{output.stat().st_size / 2**20:.1f}"
        yield [name, " ".join(flags), extension, *counts, f"{took.seconds:.3f}", f"{took.peak_mib:.0f}", size]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        trees = [("tree.scm", SCENES / "tree.scm")]
        if len(sys.argv) > 1:
            (folder / "original.scm").write_text(original_tree(Path(sys.argv[1])))
            trees.insert(0, ("the original's tree", folder / "original.scm"))
        (folder / "dragon.grove").write_text(DRAGON)

        jobs = [(*tree, ["--iterations", "13"], extension) for tree in trees for extension in ("glb", "obj")]
        jobs.append((*trees[-1], ["--iterations", "17"], "glb"))
        jobs += [("Grove dragon", folder / "dragon.grove", ["-D", f"passes={n}"], "svg") for n in (16, 20)]
        heading = ["script", "options", "format", "segments", "triangles", "seconds", "peak MiB", "file MiB"]
        table(heading, rows(binary(), folder, jobs))


if __name__ == "__main__":
    main()
