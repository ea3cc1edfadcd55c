//! The built-in shapes, the user's own, and thickness.

use std::f64::consts::PI;

use crate::readers::triangles;
use crate::support::{Folder, Triangles, assert_near};

const UNIT_CUBE: [f64; 6] = [-0.5, -0.5, -0.5, 0.5, 0.5, 0.5];

#[track_caller]
fn mesh(folder: &Folder, script: &str, flags: &str) -> Triangles {
    folder.write("a.es", script);
    folder.run(&format!("export a.es -o a.ply {flags}")).ok();
    triangles(folder, "a.ply")
}

#[test]
fn every_solid_is_closed_and_fills_the_unit_cube() {
    let golden = (1.0 + 5_f64.sqrt()) / 2.0;
    for (name, volume) in [
        ("box", 1.0),
        ("sphere", PI / 6.0),
        ("cylinder", PI / 4.0),
        ("cone", PI / 12.0),
        ("torus", 2.0 * PI * 0.375 * PI * 0.125 * 0.5),
        ("tetra", 1.0 / 3.0),
        ("octa", 1.0 / 6.0),
        ("icosa", 5.0 / 6.0 / golden),
        ("dodeca", (15.0 + 7.0 * 5_f64.sqrt()) / 4.0 / golden.powi(6)),
        ("penta", 0.691),
        ("hexa", 0.75),
        ("pyra3", 1.0 / 6.0),
        ("pyra4", 1.0 / 3.0),
        ("frame", 12.0 * 0.008 + 8.0 * 0.001),
        ("crossframe", (3.0 * (4.0 * 0.03 + 8.0 * 0.008) - 8.0 * 2.0 * 0.001) / 27.0),
    ] {
        let mesh = mesh(&Folder::new(), name, "--detail 96");
        assert!(
            mesh.is_closed() && (mesh.volume() / volume - 1.0).abs() < 0.003,
            "{name} has volume {}",
            mesh.volume()
        );
        assert_near(mesh.bounds(), UNIT_CUBE, 1e-6);
    }
}

#[test]
fn round_shapes_are_closed_at_any_detail() {
    for detail in [3, 4, 5, 7, 18] {
        assert!(
            mesh(&Folder::new(), "sphere { x 2 } cone { x 4 } torus { x 6 } cylinder", &format!("--detail {detail}"))
                .is_closed()
        );
    }
    assert_eq!(mesh(&Folder::new(), "cylinder", "--detail 5").0.len(), 20);
}

#[test]
fn thickness_is_in_world_units() {
    let folder = Folder::new();
    let flags = "--thickness 0.2 --detail 64";
    assert_near(mesh(&folder, "{ s 6 0 9 } line", flags).bounds(), [-3.0, -0.1, -0.1, 3.0, 0.1, 0.1], 1e-6);
    assert_near(mesh(&folder, "{ s 4 } grid", flags).bounds(), UNIT_CUBE.map(|end| end * 4.2), 1e-6);
    assert_near([mesh(&folder, "{ s 50 } point", flags).volume()], [PI / 6.0 * 0.008], 2e-5);
}

#[test]
fn a_file_replaces_or_adds_a_primitive() {
    let folder = Folder::with("shape.es", "{ y 1 s 2 } pyra4");
    folder.run("export shape.es -o shape.OBJ -o shape.ply -o shape.stl").ok();
    for file in ["shape.OBJ", "shape.ply", "shape.stl"] {
        let mesh =
            mesh(&folder, "{ fx } leaf { x 5 } sphere", &format!("--primitive leaf={file} --primitive sphere={file}"));
        assert!(mesh.is_closed(), "{file}");
        assert_near([mesh.volume(), mesh.bounds()[4]], [16.0 / 3.0, 2.0], 1e-6);
    }
    folder.write(
        "corner.obj",
        "mtllib gone.mtl\r\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\nusemtl x\nf 1 2 3 4 5 6\n",
    );
    assert_near([mesh(&folder, "leaf", "--primitive leaf=corner.obj").area()], [3.0], 1e-6);
    folder.write("a.es", "leaf rule leaf { box }");
    folder.run("check a.es --primitive leaf=corner.obj").says(0, &["--primitive leaf has no effect"]);
}

#[test]
fn a_missing_or_broken_file_is_named() {
    let folder = Folder::with("a.es", "leaf");
    let ply = |vertices: &str, body: &str| {
        let properties = "property float x\nproperty float y\nproperty float z\nelement face 1\nproperty list uchar int vertex_indices";
        format!("ply\nformat ascii 1.0\nelement vertex {vertices}\n{properties}\nend_header\n{body}")
    };
    folder.write("index.ply", ply("1", "0 0 0\n3 0 1 2\n"));
    folder.write("huge.ply", ply("99999999999", ""));
    folder.write("index.obj", "v 0 0 0\nf 1 2 3\n");
    folder.write("nan.obj", "v nan 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    folder.write("empty.obj", "hello");
    folder.write("short.stl", [7; 90]);
    folder.write("other.fbx", "");
    for file in ["gone.obj", "index.ply", "huge.ply", "index.obj", "nan.obj", "empty.obj", "short.stl", "other.fbx"] {
        folder.run(&format!("export a.es -o a.glb --primitive leaf={file}")).says(1, &[file]);
    }
}
