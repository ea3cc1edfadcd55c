//! What LSDL's symbols draw.

use glam::DVec3;
use serde_json::Value;

use crate::support::{Folder, assert_near, matrix, numbers, placements};

#[track_caller]
fn drawn(axiom: &str) -> Vec<Value> {
    placements("a.lsd", &format!("set rotation = 90; axiom {axiom}"), "")
}

fn end_of(line: &Value) -> [f64; 3] {
    matrix(line).transform_point3(DVec3::X / 2.0).to_array()
}

fn all_of(rows: &[Value], field: &str) -> Vec<Value> {
    rows.iter().map(|row| row[field].clone()).collect()
}

#[test]
fn moves_and_turns_end_where_they_should() {
    let cases = [
        ("F(2)+F-G(3)", [-1.0, 1.0, 0.0]),
        ("f(2)g+(180)h(3)v F()", [3.0, 1.0, 0.0]),
        ("F(1, 2) F('a') F(0) Z q F", [1.0, 0.0, 0.0]),
        ("&F", [0.0, 0.0, -1.0]),
        ("^F", [0.0, 0.0, 1.0]),
        ("/+F", [0.0, 0.0, 1.0]),
        ("\\(90)+F", [0.0, 0.0, -1.0]),
        ("|\\+F", [0.0, 0.0, -1.0]),
        ("$^F", [0.0, 1.0, 0.0]),
    ];
    for (axiom, end) in cases {
        assert_near(end_of(drawn(axiom).last().unwrap()), end, 1e-12);
    }
}

#[test]
fn a_script_for_lsysgen_stays_flat() {
    assert_near(end_of(&drawn("\\+F")[0]), [0.0, 1.0, 0.0], 0.0);
    assert_near(end_of(&drawn("\\(90)+F; \\(a) -> \\(a)")[0]), [0.0, 1.0, 0.0], 0.0);
    assert_eq!(drawn("F{F+F+F}; set narrowing = 'mine'").len(), 1);
    Folder::new().run("check --axiom \\F").says(0, &["does not roll"]);
}

#[test]
fn a_branch_inherits_the_pen_and_is_drawn_after_its_level() {
    let rows = drawn("w(2) n(255,0,0) F [! F [!(3) F] w() F] [c(0.0,1.0,0.0,0.5) F] F");
    assert_near(numbers(&all_of(&rows, "width").into()), [2.0, 2.0, 1.4, 0.1, 3.0, 2.0], 1e-6);
    assert_near(numbers(&rows[4]["color"]), [1.0, 0.0, 0.0, 1.0], 0.0);
    assert_near(numbers(&rows[5]["color"]), [0.0, 1.0, 0.0, 0.5], 0.0);
}

#[test]
fn a_fill_lies_under_its_border_and_keeps_its_colour_to_itself() {
    let rows = drawn("l(0,0,255) P(255,0,0) F+F [F] +F p P F+F c(2)");
    let fills: Vec<_> = rows.iter().filter(|row| row["kind"] == "polygon").map(|row| numbers(&row["color"])).collect();
    assert_eq!(fills, [[1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0], [0.0, 0.0, 1.0, 1.0]]);
    assert_eq!(all_of(&rows, "kind")[..6], ["polygon", "line", "line", "line", "polygon", "circle"]);
    assert_eq!(rows[0]["vertices"].as_array().unwrap().len(), 4);

    let leaf = drawn("&{f+f+f}");
    assert_eq!((&leaf[0]["kind"], &leaf[1]["width"]), (&"polygon".into(), &0.into()));
    assert_near(numbers(&leaf[0]["vertices"][2]), [0.0, 1.0, -1.0], 0.0);
}

#[test]
fn curves_pass_through_their_middles() {
    let middles = |axiom: &str| -> Vec<f64> { drawn(axiom).iter().skip(31).step_by(64).flat_map(end_of).collect() };
    assert_near(middles("q() F(4)+F(4) t() -F(8)"), [3.0, 1.0, 0.0, 6.0, 6.0, 0.0], 1e-12);
    assert_near(middles("z() F(8)+F(8)+F(8) s() -F(8)+F(8)"), [6.0, 4.0, 0.0, -4.0, 12.0, 0.0], 1e-12);
    assert_eq!(drawn("z() F+F").len(), 2);
    assert_near(end_of(&drawn("F+F Z() F")[2]), [0.0; 3], 1e-12);
}

#[test]
fn a_primitive_stands_in_the_frame_of_the_turtle() {
    let rows = drawn("f(2) c(0,0,255) ~('cone', 1, 4, 1) ~('sphere', 3)");
    assert_eq!(all_of(&rows, "kind"), ["cone", "sphere"]);
    assert_near(matrix(&rows[0]).transform_point3(DVec3::Y / 2.0).to_array(), [4.0, 0.0, 0.0], 1e-12);
    assert_near([matrix(&rows[1]).determinant()], [27.0], 1e-12);
}

#[test]
fn max_objects_cuts_the_drawing_short() {
    let outcome = Folder::new().run("check --axiom F[+F]FF[-F] --max-objects 4 --json").says(0, &["--max-objects"]);
    assert_eq!((&outcome.json()["objects"], &outcome.json()["truncated"]), (&4.into(), &true.into()));
}
