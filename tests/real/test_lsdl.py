"""LSDL against LSysGen's measured output, a real SVG renderer and a real slicer."""

import csv
import hashlib
import json
import re
import subprocess

import numpy as np
import pytest
import trimesh
from conftest import BINARY
from PIL import Image


def recorded_systems(shared):
    lines = (shared / "conformance/lsdl/expected.tsv").read_text().splitlines()
    return list(csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t"))


def segment_ends(path):
    """Both ends of every `line` in a jsonl file, with Y down as in SVG."""
    rows = map(json.loads, path.read_text().splitlines())
    matrices = np.array([row["matrix"] for row in rows if row["kind"] == "line"])
    assert not matrices[:, [2, 14]].any(), "a flat system left its plane"
    return np.concatenate([matrices[:, 12:14] + half * matrices[:, 0:2] for half in (-0.5, 0.5)]) * [1, -1]


def rendered(svg):
    """The RGBA pixels that librsvg makes of a file."""
    subprocess.run(["rsvg-convert", svg, "-o", svg.with_suffix(".png")], check=True)
    return np.asarray(Image.open(svg.with_suffix(".png")).convert("RGBA")).astype(int)


def test_every_system_gives_the_recorded_word_segments_and_bounds(eisenmesh, shared, tmp_path):
    systems = recorded_systems(shared)
    assert len(systems) == 48
    for wanted in systems:
        name = wanted["lsystem"]
        seed = [] if wanted["seed"] == "any" else ["--seed", wanted["seed"]]
        script = shared / "conformance/lsdl" / wanted["file"]
        report = eisenmesh("export", script, "--system", name, *seed, "-o", "a.txt", "-o", "a.jsonl")
        word = (tmp_path / "a.txt").read_bytes().removesuffix(b"\n")
        assert (len(word), hashlib.sha256(word).hexdigest()) == (int(wanted["raw_bytes"]), wanted["raw_sha256"]), name
        assert (report["warnings"], report["counts"].get("circle", 0)) == ([], int(wanted["circles"])), name

        ends = segment_ends(tmp_path / "a.jsonl")
        assert len(ends) == 2 * report["counts"]["line"] == 2 * int(wanted["segments"]), name
        box = np.array([float(wanted[side]) for side in ("min_x", "min_y", "max_x", "max_y")])
        # LSysGen's turtle is single precision, and drifts.
        tolerance = 0.02 + 0.0025 * max(box[2:] - box[:2])
        assert [*ends.min(axis=0), *ends.max(axis=0)] == pytest.approx(box, abs=tolerance), name


def test_each_mistake_of_the_wrong_example_is_located(shared):
    script = shared / "conformance/lsdl/wrong.lsd"
    lines = enumerate(script.read_text().splitlines(), 1)
    marked = {number for number, line in lines if re.search(r"# (Invalid|Already defined|string / int)", line)}
    done = subprocess.run([BINARY, "check", script], capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "no axiom" in done.stderr
    assert {int(number) for number in re.findall(r"wrong\.lsd:(\d+):\d+", done.stderr)} == marked
    assert len(marked) == 9


@pytest.mark.parametrize(
    ("file", "system", "background", "ink", "share"),
    [
        # Unit segments 0.1 wide, on a page of about 35 by 51.
        ("Dragon.lsd", "DragonCurve", (0, 0, 0), (0x33, 0xFF, 0x33), (0.04, 0.07)),
        # Four levels of the carpet keep (8/9)^5 of the square, which is 86% of the page.
        ("Sierpinski.lsd", "SierpinskiCarpet1Path", (0xFF, 0xBB, 0x44), (0, 0, 0), (0.46, 0.49)),
        # 256 unit squares in 81 by 81.
        ("Cantor.lsd", "CantorDust", (0xAA, 0xFF, 0x88), (0, 0, 0), (0.03, 0.036)),
    ],
)
def test_a_drawing_has_its_colours_and_its_share_of_ink(
    eisenmesh, shared, tmp_path, file, system, background, ink, share
):
    eisenmesh("export", shared / "conformance/lsdl" / file, "--system", system, "-o", "a.svg")
    pixels = rendered(tmp_path / "a.svg")[..., :3]
    assert tuple(pixels[2, 2]) == background
    towards_ink = np.subtract(ink, background)
    assert share[0] < ((pixels - background) @ towards_ink).mean() / (towards_ink @ towards_ink) < share[1]


def test_a_near_shape_hides_a_far_one_and_its_sides_are_shaded(eisenmesh, tmp_path):
    (tmp_path / "a & b.es").write_text("{ z 3 color red } box  { s 3 color blue } box")
    eisenmesh("export", "a & b.es", "--view", "0,0", "--image-size", "100x100", "-o", "front.svg")
    pixels = rendered(tmp_path / "front.svg")
    assert [tuple(pixels[y, 50]) for y in (1, 15, 50)] == [(0, 0, 0, 0), (0, 0, 227, 255), (227, 0, 0, 255)]

    eisenmesh("export", "a & b.es", "-o", "corner.svg")
    blues = rendered(tmp_path / "corner.svg").reshape(-1, 4)
    shades = np.bincount(blues[(blues[:, 0] == 0) & (blues[:, 3] == 255), 2])
    assert (shades > 10_000).sum() == 3


def test_every_example_renders(eisenmesh, root, tmp_path):
    examples = sorted((root / "examples").glob("*.lsd"))
    assert examples
    for example in examples:
        assert eisenmesh("export", example, "--image-size", "200x200", "-o", "a.svg")["warnings"] == []
        pixels = rendered(tmp_path / "a.svg")
        assert 0.03 < (pixels != pixels[0, 0]).any(axis=2).mean() < 0.9, example.name


def test_a_long_path_is_one_closed_tube_across_its_pieces(eisenmesh, tmp_path):
    helix = ["--axiom", "A", "--rule", "A -> AA; A => F+(20)/(7)", "--iterations", 14, "--detail", 5]
    eisenmesh("export", *helix, "-o", "a.stl")
    mesh = trimesh.load(tmp_path / "a.stl")
    assert (mesh.is_volume, mesh.body_count, mesh.euler_number) == (True, 1, 2)


@pytest.mark.parametrize(
    ("example", "flags"),
    [
        ("snowflake.lsd", ["--iterations", 3, "--thickness", 1]),
        ("oak.lsd", ["--iterations", 4, "--up", "y", "--min-thickness", 1.2]),
    ],
)
def test_a_solid_is_sliced(eisenmesh, root, tmp_path, example, flags):
    report = eisenmesh("export", root / "examples" / example, *flags, "--size", 40, "--base", 1, "-o", "a.stl")
    assert (report["solid"]["watertight"], report["solid"]["shells"]) == (True, 1)

    def slicer(*arguments):
        command = ["prusa-slicer", *arguments, "a.stl"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    facts = dict(re.findall(r"(\w+) = +(\S+)", slicer("--info")))
    assert (facts["manifold"], facts["number_of_parts"]) == ("yes", "1")
    slicer("--export-gcode", "--output", "a.gcode")
    assert float(re.search(r"filament used \[mm\] = (\S+)", (tmp_path / "a.gcode").read_text())[1]) > 10
