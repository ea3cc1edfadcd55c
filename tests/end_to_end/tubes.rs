//! The meshes of paths and fills.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::{Folder, Triangles, assert_near, matrix, placements};

#[track_caller]
fn mesh(script: &str, flags: &str) -> Triangles {
    let folder = Folder::with("a.lsd", format!("set rotation = 90; set line_width = 1; axiom {script}"));
    let outcome = folder.run(&format!("export a.lsd -o a.obj {flags}")).ok();
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    Triangles::of_obj(folder.path("a.obj"))
}

/// The Euler characteristic of a closed mesh: 2 for each body, less 2 for each hole through one.
#[track_caller]
fn euler(mesh: &Triangles) -> isize {
    assert!(mesh.is_closed());
    let corners = mesh.0.iter().flatten().map(|corner| (corner.as_vec3() + 0.0).to_array().map(f32::to_bits));
    corners.collect::<std::collections::HashSet<_>>().len() as isize - mesh.0.len() as isize / 2
}

#[test]
fn a_line_is_a_capped_cylinder_of_its_width() {
    let tube = mesh("w(2)F(3)F(2)", "--detail 4");
    assert_near([tube.volume(), euler(&tube) as f64], [10.0, 2.0], 1e-6);
    assert_near(tube.bounds(), [0.0, -1.0, -1.0, 5.0, 1.0, 1.0], 1e-6);
    assert_near([mesh("w(2)F(3)w(0)F(2)", "--detail 4 --thickness 4").volume()], [40.0], 1e-5);
}

#[test]
fn a_corner_keeps_the_width_and_a_hairpin_stays_closed() {
    let corner = mesh("F(5)+F(5)", "--detail 64");
    // Two cylinders, less what they share inside the bend, and a quarter of a ball outside it.
    assert_near([corner.volume(), euler(&corner) as f64], [2.5 * PI - 1.0 / 6.0 + PI / 24.0, 2.0], 0.02);
    assert_near(corner.bounds(), [0.0, -0.5, -0.5, 5.5, 5.0, 0.5], 1e-6);
    for hairpin in ["F(5)|F(3)", "F(5)G(3)", "F(5)+(179)F(3)", "F F(1.0e-12) F(0) +F"] {
        let tube = mesh(hairpin, "");
        assert!(tube.is_closed() && tube.volume() > 1.5 && tube.bounds()[3] < 5.52, "{hairpin}");
    }
}

#[test]
fn a_trunk_is_one_tube_that_narrows_past_its_branches() {
    let tree = mesh("!(2) F(4) [!(0.2) +F(3)] F(4) [!(0.2) &F(3)] !(1) F(4) F(4)", "");
    assert_eq!(euler(&tree), 3 * 2);
    let radius_at =
        |x: f64| tree.0.iter().flatten().filter(|corner| corner.x == x).map(|corner| corner.z).fold(0.0, f64::max);
    assert_near([0.0, 6.0, 8.0, 10.0, 16.0].map(radius_at), [1.0, 1.0, 0.75, 0.5, 0.5], 1e-6);
}

#[test]
fn rolling_does_not_twist_a_tube() {
    assert_near([mesh("F/(45)F/(45)F", "--detail 4").volume()], [1.5], 1e-6);
}

#[test]
fn a_loop_is_a_ring_even_out_of_its_plane() {
    for ring in ["F(3)+F(3)+F(3)+F(3)", "F(3)+F(3)^F(4)Z()", "c(4)", "F(5)+(80)F(4)^(70)+(50)F(5)&(20)+F(3)Z()"] {
        assert_eq!(euler(&mesh(ring, "--detail 7")), 0, "{ring}");
    }
}

#[test]
fn the_pieces_of_a_long_path_meet_exactly() {
    let helix = mesh("A; A -> AA; A => F(2)+(40)/(25)", "--iterations 13 --detail 4");
    assert_eq!(euler(&helix), 2);
    assert_near([helix.volume() / 8192.0], [1.0], 0.02);
}

#[test]
fn random_paths_are_closed_and_stay_around_their_centre_lines() {
    let mut random = StdRng::seed_from_u64(11);
    for detail in 3..20 {
        let mut any = |most: f64| random.random_range(0.01..most);
        let step = |_| format!("w({:.3})F({:.3})+({:.1})/({:.1})", any(1.0), any(4.0), any(180.0), any(360.0));
        let axiom: String = (0..25).map(step).collect();
        let lines: Vec<_> = placements("a.lsd", &format!("axiom {axiom}"), "").iter().map(matrix).collect();
        let is_near = |corner: &DVec3| {
            let seen = lines.iter().map(|line| (line, line.inverse().transform_point3(*corner).x.clamp(-0.5, 0.5)));
            seen.into_iter().any(|(line, along)| line.transform_point3(DVec3::X * along).distance(*corner) < 0.53)
        };
        let tube = mesh(&axiom, &format!("--detail {detail}"));
        assert!(
            tube.is_closed() && tube.volume() > 0.0 && tube.0.iter().all(|corners| is_near(&corners[0])),
            "{axiom}"
        );
    }
}

#[test]
fn a_fill_has_holes_where_it_winds_back_and_a_body_when_thickened() {
    let frame = "w(0) P F(3)+F(3)+F(3)+F(3)+ h v + F-F-F-F p";
    let (flat, slab) = (mesh(frame, ""), mesh(frame, "--thickness 0.5"));
    assert!(flat.0.iter().all(|&[a, b, c]| (b - a).cross(c - a).z >= 0.0));
    assert_near([flat.area(), slab.volume(), euler(&slab) as f64], [8.0, 4.0, 0.0], 1e-6);
    assert_near([mesh("&(30)/(50) {f(2)+f(3)+f(2)}", "--thickness 0.5").volume()], [3.0], 1e-5);
}

#[test]
fn random_fills_follow_the_non_zero_rule() {
    let mut random = StdRng::seed_from_u64(5);
    for _ in 0..15 {
        let moves: String =
            (0..12).map(|_| format!("F({})+({})", random.random_range(1..4), 45 * random.random_range(1..8))).collect();
        let axiom = format!("w(0)P{moves}p");
        let rows = placements("a.lsd", &format!("axiom {axiom}"), "");
        let outline: Vec<DVec2> = serde_json::from_value::<Vec<[f64; 3]>>(rows[0]["vertices"].clone())
            .unwrap()
            .iter()
            .map(|corner| DVec2::from_slice(corner))
            .collect();
        let (flat, slab) = (mesh(&axiom, ""), mesh(&axiom, "--thickness 2"));
        assert_near([slab.volume()], [2.0 * flat.area()], 1e-3);

        let bounds = flat.bounds();
        for _ in 0..200 {
            let point = DVec2::from([0, 1].map(|axis| random.random_range(bounds[axis]..bounds[axis + 3])));
            let winds_round = |corners: &[DVec2]| {
                let edges = corners.iter().zip(corners.iter().cycle().skip(1));
                edges.map(|(from, to)| (from - point).angle_to(to - point)).sum::<f64>().abs() > PI
            };
            let covers = flat.0.iter().filter(|corners| winds_round(&corners.map(DVec3::truncate))).count();
            assert_eq!(covers, usize::from(winds_round(&outline)), "{axiom} at {point}");
        }
    }
}
