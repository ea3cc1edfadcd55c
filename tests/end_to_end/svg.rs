//! What an SVG holds. How it looks is checked with a real renderer, in `tests/real`.

use crate::support::{Folder, assert_near};

#[track_caller]
fn svg(name: &str, script: &str, flags: &str) -> String {
    Folder::with(name, script).run(&format!("export {name} --format svg -o - {flags}")).ok().text().to_owned()
}

fn attributes<'a>(svg: &'a str, name: &str) -> Vec<&'a str> {
    svg.split(&format!(" {name}=\"")).skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

fn view_box(svg: &str) -> Vec<f64> {
    attributes(svg, "viewBox")[0].split(' ').map(|number| number.parse().unwrap()).collect()
}

#[test]
fn a_flat_drawing_keeps_its_units_order_and_looks() {
    let script =
        "set rotation = 90; set background = '#abc'; axiom P(255,0,0,0.5) F(4)+F(2.05) p w(1) F n(0,0,255) c(1)";
    let drawing = svg("a.lsd", script, "");
    assert_eq!(attributes(&drawing, "d"), ["M0 0L4 0L4 -2.05Z", "M0 0L4 0L4 -2.05", "M4 -2.05L4 -3.05"]);
    assert_eq!(attributes(&drawing, "fill"), ["#aabbcc", "none", "#ff0000"]);
    assert_eq!(attributes(&drawing, "stroke-width"), ["0.1", "1", "1"]);
    assert_eq!([attributes(&drawing, "fill-opacity"), attributes(&drawing, "cy")], [["0.5"], ["-3.05"]]);
    assert_near(view_box(&drawing), [-0.74, -4.79, 6.48, 5.53], 0.01);
    assert!(!svg("a.lsd", script, "--transparent").contains("<rect"));
}

#[test]
fn the_page_suits_a_drawing_of_any_size_and_plane() {
    for axiom in ["w(1.0e-8)F(1.0e-6)+(90)F(1.0e-6)", "f(1.0e9)F(9)+(90)F(9)", "F(1.0e20)&(90)F(1.0e20)"] {
        let drawing = svg("a.lsd", &format!("axiom {axiom}"), "--image-size 300x100");
        let frame = view_box(&drawing);
        assert!(frame.iter().all(|number| (1.0..=1000.0).contains(&number.abs())), "{axiom}: {frame:?}");
        assert_near([frame[2] / frame[3]], [3.0], 1e-3);
        assert_eq!((attributes(&drawing, "width")[0], attributes(&drawing, "d").len()), ("300", 1));
    }
}

#[test]
fn a_solid_scene_shows_its_front_faces_from_back_to_front() {
    let script = "{ z 2 color red } box  { color blue } box";
    assert_eq!(attributes(&svg("a.es", script, "--view 0,0"), "fill"), ["none", "#0000e3", "#e30000"]);
    assert_eq!(attributes(&svg("a.es", script, "--view 180,0"), "fill"), ["none", "#e30000", "#0000e3"]);
    assert_eq!(attributes(&svg("a.es", script, ""), "d").len(), 6);
}

#[test]
fn a_drawing_is_the_same_beside_a_mesh_and_alone_makes_no_tubes() {
    let folder = Folder::with("a.lsd", "axiom F+F[-F]PF+Fp");
    assert_eq!(folder.run("export a.lsd -o alone.svg --json").ok().json()["triangles"], 0);
    folder.run("export a.lsd -o beside.svg -o a.glb").ok();
    assert_eq!(folder.text("alone.svg"), folder.text("beside.svg"));
    folder.run("export a.lsd --axiom w(0)F -o a.svg").says(0, &["blank", "--thickness"]);
}
