"""Solids in PrusaSlicer, and beside manifold3d's union of the same parts."""

import json
import re
import subprocess
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import trimesh
from manifold3d import Manifold, OpType

# Faces, edges and corners that touch, a mirrored part, a sealed void, and shapes with no body.
AWKWARD = """
{ color red } box  { x 1 color blue } box  { x 2 y 1 } box  { x 3 y 2 z 1 fx } box
{ y -0.7 rx 20 hue 120 } sphere  { x 1 z 0.6 s 1 0.25 1 } torus  { z 1 } grid  { x -1 } line
{ y 1 } frame  6 * { rz 60 } 1 * { x 0.3 z 0.2 s 1 1 0 } box
"""
REPAIRS = ["degenerate_facets", "edges_fixed", "facets_removed", "facets_reversed", "backwards_edges", "open_edges"]


def prusa_slicer(*arguments, folder):
    command = ["prusa-slicer", "--datadir", folder / "settings", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def slicer_info(name, folder):
    return dict(re.findall(r"^(\w+) = +(\S+)$", prusa_slicer("--info", name, folder=folder), re.MULTILINE))


def assert_needs_no_repair(info, report):
    assert info["manifold"] == "yes"
    assert [info.get(repair, "0") for repair in REPAIRS] == ["0"] * len(REPAIRS)
    assert int(info["number_of_facets"]) == report["triangles"]
    assert int(info["number_of_parts"]) == report["solid"]["shells"]
    assert float(info["volume"]) == pytest.approx(report["solid"]["volume"], rel=1e-3)
    assert [float(info[f"size_{axis}"]) for axis in "xyz"] == pytest.approx(report["solid"]["size"], abs=1e-4)


@pytest.mark.parametrize("method", [[], ["--voxel", 0.3]], ids=["exact", "voxel"])
@pytest.mark.parametrize("name", ["a.obj", "a.stl", "a.3mf"])
def test_prusa_slicer_repairs_nothing_and_slices(eisenmesh, tmp_path, name, method):
    (tmp_path / "a.es").write_text(AWKWARD)
    report = eisenmesh("export", "a.es", "--size", 20, "--base", 1, "--min-thickness", 0.8, *method, "-o", name)
    assert report["solid"]["shells"] == 1
    assert_needs_no_repair(slicer_info(name, tmp_path), report)

    solid_fill = ["--fill-density", "100%", "--fill-pattern", "rectilinear", "--skirts", "0"]
    prusa_slicer("--export-gcode", *solid_fill, "-o", "a.gcode", name, folder=tmp_path)
    used = re.search(r"filament used \[cm3\] = (\S+)", (tmp_path / "a.gcode").read_text())
    assert 1000 * float(used[1]) == pytest.approx(report["solid"]["volume"], rel=0.15)


def test_prusa_slicer_does_repair_what_is_not_solid(eisenmesh, tmp_path):
    (tmp_path / "a.es").write_text("box Triangle[0,0,0; 3,0,0; 0,3,3]")
    eisenmesh("export", "a.es", "-o", "a.stl", "--ascii")
    assert slicer_info("a.stl", tmp_path).keys() & REPAIRS == {"facets_removed"}


@pytest.mark.parametrize("turn", ["", "{ rx 13 ry 27 rz 41 }"], ids=["square", "turned"])
def test_a_sponge_is_one_shell_with_all_its_holes(eisenmesh, root, tmp_path, turn):
    sponge = (root / "benches/scenes/sponge.es").read_text()
    (tmp_path / "a.es").write_text(sponge.replace("\nsponge\n", f"\n{turn} sponge\n"))
    report = eisenmesh("export", "a.es", "-D", "LEVEL=3", "--solid", "-o", "a.stl")
    mesh = trimesh.load(tmp_path / "a.stl")
    assert mesh.is_volume and mesh.body_count == 1
    assert 1 - mesh.euler_number // 2 == report["solid"]["genus"] == 1409
    assert mesh.volume == pytest.approx((20 / 27) ** 3, rel=1e-3)
    assert_needs_no_repair(slicer_info("a.stl", tmp_path), report)


def test_a_knot_agrees_with_manifold3d(eisenmesh, root, tmp_path):
    knot = root / "benches/scenes/knot.es"
    eisenmesh("export", knot, "-o", "knot.jsonl")
    rows = map(json.loads, (tmp_path / "knot.jsonl").read_text().splitlines())
    boxes = [Manifold.cube(center=True).transform(np.array(row["matrix"]).reshape(4, 4).T[:3]) for row in rows]
    peer = max(Manifold.batch_boolean(boxes, OpType.Add).decompose(), key=Manifold.volume)

    eisenmesh("export", knot, "--solid", "-o", "knot.stl")
    mesh = trimesh.load(tmp_path / "knot.stl")
    assert mesh.is_volume and mesh.body_count == 1
    assert [mesh.volume, mesh.area] == pytest.approx([peer.volume(), peer.surface_area()], rel=1e-3)


@pytest.mark.parametrize("name", ["a.ply", "a.glb"])
def test_other_formats_keep_the_solid_and_its_colors(eisenmesh, tmp_path, name):
    (tmp_path / "a.es").write_text("{ color red } box { x 0.5 s 1 0.5 0.5 color blue } box")
    report = eisenmesh("export", "a.es", "--size", 30, "-o", name)
    [mesh] = trimesh.load_scene(tmp_path / name, process=False).geometry.values()
    welded = trimesh.Trimesh(mesh.vertices, mesh.faces)
    assert welded.is_volume and welded.volume == pytest.approx(report["solid"]["volume"])
    visual = mesh.visual
    colors = visual.vertex_colors if visual.kind == "vertex" else visual.vertex_attributes["color"]
    strongest = np.argmax(np.asarray(colors)[:, :3], axis=1)
    assert set(strongest[mesh.vertices[:, 0] < 1]) == {0} and set(strongest[mesh.vertices[:, 0] > 29]) == {2}


def test_a_3mf_is_well_formed_whatever_the_script_is_called(eisenmesh, tmp_path):
    title = "a <b> & \"c\" 'é' ]]>"
    (tmp_path / f"{title}.es").write_text("box")
    report = eisenmesh("export", f"{title}.es", "--size", 10, "--seed", 3, "-o", "a.3mf")
    model = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "a.3mf").read("3D/3dmodel.model"))
    metadata = {entry.get("name"): entry.text for entry in model.findall("{*}metadata")}
    assert metadata["Title"] == title
    assert json.loads(metadata["eisenmesh:recipe"])["options"] == {"size": 10}
    assert_needs_no_repair(slicer_info("a.3mf", tmp_path), report)
