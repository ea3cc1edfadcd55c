"""Times a Lilac graph of 20 simple nodes against the encoding of its PNG alone, at three sizes.

The picture is painted whole before its first byte is written, so on a pipe the time from the first byte to the
last is the encoding alone: the same encoder on the same pixels.
"""

import subprocess
import time
from collections.abc import Iterator

from measure import binary, table

# Each of the 20 operations makes one node.
GRAPH = """
coord_x @x
0.5 0.5 0.7 radial_gradient @round
=x coord_y difference =round 3 wave multiply [{FF102050}, {FFE05070}, {FFFFE0A0}] ramp
0 0 1 1 linear_gradient [{FF00A0A0}, {FF202020}] ramp =round mix
{FFFFFFFF} constant 0.3 0.3 0.2 circle mask over
0.6 0.5 0.9 0.9 rectangle =x darken screen
0.1 checker 0.2 mix
"""


def once(program: str, side: int) -> tuple[float, float]:
    """The seconds of the whole process, and of its encoding."""
    command = [program, "export", "-", "--language", "lilac", "--format", "png", "-o", "-", "--quiet"]
    start = time.perf_counter()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin and process.stdout
        process.stdin.write(f"%lilac 1.0; %dim {side} {side}; %body; {GRAPH} |;".encode())
        process.stdin.close()
        process.stdout.read(1)
        first_byte = time.perf_counter()
        process.stdout.read()
        last_byte = time.perf_counter()
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, last_byte - first_byte


def rows(program: str) -> Iterator[list[str]]:
    for side in [1024, 2048, 4096]:
        whole, encoding = map(min, zip(*(once(program, side) for _ in range(7)), strict=True))
        per_pixel = f"{whole / side**2 * 1e9:.0f} ns"
        yield [f"{side}x{side}", f"{whole:.2f} s", per_pixel, f"{encoding:.2f} s", f"{whole / encoding:.2f}"]


if __name__ == "__main__":
    table(["pixels", "script to PNG", "for each pixel", "encoding alone", "ratio"], rows(binary()))
