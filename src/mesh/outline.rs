//! Cuts a polygon of any shape into triangles and convex quads, with no new vertices.

use glam::DVec3;

use crate::geometry::Face;

/// The faces of the polygon whose corners are `outline`, as indices into `positions`.
pub(super) fn faces(positions: &[DVec3], outline: &[u32]) -> Vec<Face> {
    let at = |corner: usize| positions[outline[corner % outline.len()] as usize];
    let corners = 0..outline.len();
    let normal: DVec3 = corners.clone().map(|corner| (at(corner) - at(0)).cross(at(corner + 1) - at(0))).sum();
    let turns_left = |corner| (at(corner + 1) - at(corner)).cross(at(corner + 2) - at(corner + 1)).dot(normal) > 0.0;
    match *outline {
        [] | [_] | [_, _] => Vec::new(),
        [a, b, c] if a == c || b == c => Vec::new(),
        [a, b, c] => vec![Face::triangle([a, b, c])],
        [a, b, c, d] if corners.clone().all(turns_left) => vec![Face::quad([a, b, c, d])],
        _ => {
            let Some(normal) = normal.try_normalize() else { return Vec::new() };
            let across = normal.any_orthonormal_vector();
            let flat = corners.map(|corner| [at(corner).dot(across), at(corner).dot(normal.cross(across))]);
            let mut triangles: Vec<u32> = Vec::new();
            earcut::Earcut::new().earcut(flat, &[], &mut triangles);
            let face = |triangle: &[u32; 3]| Face::triangle(triangle.map(|corner| outline[corner as usize]));
            triangles.as_chunks().0.iter().map(face).collect()
        }
    }
}
