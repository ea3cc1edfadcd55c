"""trimesh reads every mesh format with the right volume."""

import pytest
import trimesh


@pytest.mark.parametrize("name", ["a.glb", "a.gltf", "a.obj", "a.ply", "a.stl"])
def test_mirrored_and_sheared_boxes_have_their_volume(eisenmesh, tmp_path, name):
    (tmp_path / "a.es").write_text("{ fx s 2 } box { x 5 m 1 0.5 0 0 -1 0.3 0 0 3 hue 90 } box { y 9 fz } pyra4")
    eisenmesh("export", "a.es", "-o", name)
    assert trimesh.load_mesh(tmp_path / name).volume == pytest.approx(8 + 3 + 1 / 3, rel=1e-5)
