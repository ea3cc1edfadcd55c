//! STL and 3MF.

use std::io::{Cursor, Read};

use glam::{DVec3, Vec3};

use crate::support::{Folder, Triangles, assert_near};

const PAIR: &str = "#input gap 3\n{ s 1 2 1 color red } box { x gap fx color blue } box";

fn read_stl(bytes: &[u8]) -> Triangles {
    let mut cursor = Cursor::new(bytes);
    let facets = stl_io::create_stl_reader(&mut cursor).unwrap().map(|facet| {
        let facet = facet.unwrap();
        let corners @ [a, b, c] = facet.vertices.map(|corner| Vec3::from(corner.0).as_dvec3());
        assert_near((b - a).cross(c - a).normalize().to_array(), facet.normal.0.map(f64::from), 1e-6);
        corners
    });
    Triangles(facets.collect())
}

fn model_text(package: &[u8]) -> String {
    let (mut zip, mut text) = (zip::ZipArchive::new(Cursor::new(package)).unwrap(), String::new());
    assert!(zip.by_name("[Content_Types].xml").is_ok() && zip.by_name("_rels/.rels").is_ok());
    zip.by_name("3D/3dmodel.model").unwrap().read_to_string(&mut text).unwrap();
    text
}

/// The values of the attributes of each element called `name`.
fn elements<'a>(text: &'a str, name: &str) -> Vec<Vec<&'a str>> {
    let tags = text.split('<').filter(|tag| tag.starts_with(&format!("{name} ")));
    tags.map(|tag| tag.split('"').skip(1).step_by(2).collect()).collect()
}

fn read_3mf(text: &str) -> Triangles {
    let position = |values: &Vec<&str>| DVec3::from_array([0, 1, 2].map(|axis| values[axis].parse().unwrap()));
    let positions: Vec<DVec3> = elements(text, "vertex").iter().map(position).collect();
    let corners = |values: &Vec<&str>| [0, 1, 2].map(|corner| positions[values[corner].parse::<usize>().unwrap()]);
    Triangles(elements(text, "triangle").iter().map(corners).collect())
}

#[test]
fn both_hold_the_mesh_with_z_up() {
    let folder = Folder::with("a.es", PAIR);
    folder.run("export a.es --up y -o a.stl -o a.3mf").says(0, &["add --solid"]);
    folder.run("export a.es --up y -o text.stl --ascii").ok();
    assert!(folder.text("text.stl").starts_with("solid a\nfacet normal "));
    let (binary, text) = (read_stl(&folder.read("a.stl")), read_stl(&folder.read("text.stl")));
    for mesh in [binary, text, read_3mf(&model_text(&folder.read("a.3mf")))] {
        assert!(mesh.is_closed());
        assert_near([mesh.volume()], [3.0], 1e-9);
        assert_near(mesh.bounds(), [-0.5, -0.5, -1.0, 3.5, 0.5, 1.0], 0.0);
    }
}

#[test]
fn a_3mf_has_millimetres_and_a_color_for_each_triangle() {
    let folder = Folder::with("a.es", PAIR);
    let outcome = folder.run("export a.es --size 40 --format 3mf -o -").ok();
    assert!(!outcome.stderr.contains("add --solid"));
    let text = model_text(&outcome.stdout);
    assert!(text.contains("unit=\"millimeter\""));
    let colors = elements(&text, "m:color");
    for (values, corners) in elements(&text, "triangle").iter().zip(read_3mf(&text).0) {
        let color = colors[values.get(4).map_or(0, |index| index.parse().unwrap())][0];
        assert_eq!(color, if corners[0].x < 20.0 { "#FF0000" } else { "#0000FF" });
    }
    let plain = model_text(&folder.run("export a.es --colors none --format 3mf -o -").ok().stdout);
    assert!(!plain.contains("pid=") && !plain.contains("<m:color"));
}

#[test]
fn the_recipe_is_kept_as_plain_text() {
    let folder = Folder::with("solid&é.es", PAIR);
    folder.run("export solid&é.es --seed 7 -D gap=5 -o a.stl -o a.3mf").ok();
    let header = String::from_utf8(folder.read("a.stl")[..80].to_vec()).unwrap();
    assert!(header.starts_with("eisenmesh ") && header.contains(" seed=7 solid&?.es gap=5"), "{header}");
    let text = model_text(&folder.read("a.3mf"));
    assert!(text.contains(">solid&amp;é<") && text.contains("&quot;seed&quot;:7"), "{text}");
}

#[test]
fn lines_and_points_are_not_dropped_in_silence() {
    let folder = Folder::with("mixed.es", "2000 * { x 2 } both\nrule both { grid point { z 9 } box }");
    folder.write("bare.es", "grid");
    for format in ["stl", "3mf"] {
        folder.run(&format!("export bare.es -o a.{format}")).says(1, &["only lines and points", "--solid"]);
        folder.run(&format!("export mixed.es -o a.{format}")).says(0, &["lines and points: 26000", "--thickness"]);
    }
    for mesh in [read_stl(&folder.read("a.stl")), read_3mf(&model_text(&folder.read("a.3mf")))] {
        assert!(mesh.is_closed());
        assert_near([mesh.volume()], [2000.0], 1e-6);
    }
}
