"""The Khronos validator finds no error or warning in any glTF file."""

import json
import subprocess
from pathlib import Path

from scenes import AWKWARD


def findings(*files):
    script = Path(__file__).with_name("validate.js")
    return json.loads(subprocess.run(["node", script, *files], capture_output=True, check=True).stdout)


def test_the_validator_does_find_faults(eisenmesh, tmp_path):
    (tmp_path / "a.es").write_text("box")
    eisenmesh("export", "a.es", "-o", "a.gltf")
    (tmp_path / "a.gltf").write_text((tmp_path / "a.gltf").read_text().replace("-0.5", "-0.6"))
    assert findings(tmp_path / "a.gltf")


def test_every_layout_and_colour_mode(eisenmesh, tmp_path):
    (tmp_path / "a.es").write_text(AWKWARD + "grid { fy } line point Triangle[0;1;0,1] { z 1 } mesh { s 1e-30 } sphere")
    for layout in ("merged", "instanced", "nodes"):
        for colors in ("auto", "materials", "vertex", "none"):
            outputs = ("-o", f"{layout}-{colors}.glb", "-o", f"{layout} é#{colors}.gltf")
            eisenmesh("export", "a.es", "--layout", layout, "--colors", colors, "--up", "z", *outputs)
    assert findings(*tmp_path.glob("*.gl*")) == []


def test_the_examples(eisenmesh, root, tmp_path):
    scripts = [path for path in (root / "examples").iterdir() if path.suffix != ".py"]
    eisenmesh("batch", *scripts, "-o", "{index}-{name}.glb")
    eisenmesh("export", root / "examples/sponge.es", "-D", "level=1", "--solid", "-o", "solid.glb")
    assert findings(*tmp_path.glob("*.glb")) == []


def test_every_public_script_with_no_options(eisenmesh, shared, tmp_path):
    scripts = sorted((shared / "conformance/public").glob("*.es"))
    eisenmesh("batch", *scripts, "-o", "{name}.glb")
    files = list(tmp_path.glob("*.glb"))
    assert len(files) == len(scripts) > 0
    assert findings(*files) == []
    for file in files:
        file.unlink()
