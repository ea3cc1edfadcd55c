"""Checks that time and memory grow in line with a script, and that runaway scripts end soon."""

import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from measure import best, binary, table

SIZES = (10_000, 100_000)
MEMORY_CAP_KIB = 2 << 20


def lines(count: int, line: Callable[[int], str]) -> str:
    return "".join(f"{line(n)}\n" for n in range(count))


GENERATED: dict[str, Callable[[int], str]] = {
    "lines.es": lambda count: lines(count, lambda n: f"{{ x {n} rz {n % 360} s 0.5 hue {n % 7} }} box"),
    "rules.es": lambda count: lines(count, lambda n: f"r{n} rule r{n} {{ {{ x {n} }} box }}"),
    "defines.es": lambda count: lines(count, lambda n: f"#define d{n} (d{n + 1} + 1)") + f"#define d{count} 0\nbox",
    "macros.es": lambda count: lines(count, lambda n: f"#define m{n}_ x {n}\n{{ m{n}_ }} box"),
    "rules.lsd": lambda count: "axiom A(1)\nset iterations = 2\n" + lines(count, lambda n: f"A(x) : x == {n} -> F"),
    "lines.grove": lambda count: lines(count, lambda n: f"move {n % 9 + 1}\nrotate 7"),
    "defines.scm": lambda count: lines(count, lambda n: f"(define d{n} (+ {n} 1))"),
    "lines.lilac": lambda count: (
        "%lilac 1.0; %dim 8 8; %body; 0 ?n\n" + lines(count, lambda n: f"{n} :n") + "{FF000000} constant |;"
    ),
}

RUNAWAY = {
    "calls.es": "r rule r { r r r }",
    "choices.es": "r rule r { r r r } rule r { r r }",
    "endless.es": "set maxobjects 0 r rule r { box r r }",
    "parentheses.es": "{ x " + "(" * 100_000 + "1" + ")" * 100_000 + " } box",
    "macros.es": lines(60, lambda n: f"#define m{n}_ m{n + 1}_ m{n + 1}_") + "m0_",
    "retirements.es": "a rule a md 0 > b { box } rule b md 0 > a { box }",
    "word.lsd": "axiom A\nset iterations = 200\nA -> AAF",
    "loop.grove": "while true\n\traise n",
    "drawing.grove": "while true\n\tmove 1\n\trotate 1",
    "tail.scm": "(define (f) (f)) (f)",
    "recursion.scm": "(define (f) (+ 1 (f))) (f)",
}


def growth(program: str, folder: Path) -> Iterator[list[str]]:
    for name, generate in GENERATED.items():
        row = [name]
        for count in SIZES:
            (folder / name).write_text(generate(count))
            measured = best([program, "check", folder / name])
            row.append(f"{measured.seconds:.2f} s, {measured.peak_mib:.0f} MiB")
        yield row


def refusals(program: str, folder: Path) -> Iterator[list[str]]:
    for name, text in RUNAWAY.items():
        (folder / name).write_text(text)
        capped = ["sh", "-c", f'ulimit -v {MEMORY_CAP_KIB}; exec "$0" export {name} -o out.glb', program]
        start = time.perf_counter()
        done = subprocess.run(capped, cwd=folder, capture_output=True, text=True, timeout=60, check=False)
        flags = {word.strip(".,;`") for word in done.stderr.split() if word.startswith("--max-")}
        yield [name, str(done.returncode), f"{time.perf_counter() - start:.2f}", " ".join(sorted(flags))]


def main() -> None:
    program = binary()
    with tempfile.TemporaryDirectory() as folder:
        table(["generated script", *(f"{count:,} lines" for count in SIZES)], growth(program, Path(folder)))
        table(["runaway script, in 2 GiB", "exit status", "s", "flag named"], refusals(program, Path(folder)))


if __name__ == "__main__":
    main()
