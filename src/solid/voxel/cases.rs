//! The triangles of a voxel, for each choice of its corners that are inside the model.
//!
//! Bits 0, 1 and 2 of a corner's number are its x, y and z. How the surface crosses a face depends on that
//! face alone, and no other edge of a triangle lies in a face, so neighbouring voxels always fit together.
//! Corners that are inside are joined across every diagonal, so that parts which only touch stay joined.

use std::sync::LazyLock;

/// An edge of the voxel, from its `low` corner along `axis`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Edge {
    pub low: usize,
    pub axis: usize,
}

#[derive(Debug, Default)]
pub(super) struct Case {
    /// The edges that the surface crosses.
    pub edges: Vec<Edge>,
    /// The crossings that surround one more vertex, which is numbered after them. Most cases have none.
    pub around_hub: Vec<usize>,
    pub triangles: Vec<[usize; 3]>,
}

pub(super) static CASES: LazyLock<[Case; 256]> = LazyLock::new(|| std::array::from_fn(Case::of));

impl Edge {
    fn between(a: usize, b: usize) -> Self {
        Self { low: a & b, axis: (a ^ b).trailing_zeros() as usize }
    }

    fn shares_face_with(self, other: Self) -> bool {
        (0..3).any(|axis| axis != self.axis && axis != other.axis && (self.low ^ other.low) >> axis & 1 == 0)
    }
}

impl Case {
    fn of(inside: usize) -> Self {
        let loops = loops(inside);
        let mut case = Self { edges: loops.concat(), ..Self::default() };
        if (0..4).any(|corner| inside == 1 << corner | 1 << (7 - corner)) {
            case.join_opposite_corners();
            return case;
        }
        let mut first = 0;
        for length in loops.iter().map(Vec::len) {
            case.fill(&(first..first + length).collect::<Vec<_>>());
            first += length;
        }
        case
    }

    /// A tube between two loops of three.
    fn join_opposite_corners(&mut self) {
        for (own, other) in [(0, 3), (3, 0)] {
            for step in 0..3 {
                let [a, b, c] = [0, 1, 2].map(|ahead| own + (step + ahead) % 3);
                let apex = (other..other + 3).find(|&apex| self.edges[apex].axis == self.edges[c].axis);
                self.triangles.extend(apex.map(|apex| [a, b, apex]));
            }
        }
    }

    fn fill(&mut self, ring: &[usize]) {
        let at = |place: usize| ring[place % ring.len()];
        let stays_off_faces = |&apex: &usize| {
            (2..ring.len() - 1).all(|ahead| !self.edges[at(apex)].shares_face_with(self.edges[at(apex + ahead)]))
        };
        if let Some(apex) = (0..ring.len()).find(stays_off_faces) {
            self.triangles.extend((1..ring.len() - 1).map(|step| [at(apex), at(apex + step), at(apex + step + 1)]));
        } else {
            let hub = self.edges.len();
            self.around_hub.extend(ring);
            self.triangles.extend((0..ring.len()).map(|step| [hub, at(step), at(step + 1)]));
        }
    }
}

/// The closed lines along which the surface meets the voxel's faces, anticlockwise from outside the model.
fn loops(inside: usize) -> Vec<Vec<Edge>> {
    let is_inside = |corner: usize| inside >> corner & 1 == 1;
    let mut steps = Vec::new();
    for (axis, side) in [0, 1, 2].into_iter().flat_map(|axis| [(axis, 0), (axis, 1)]) {
        let (u, v) = (1 << ((axis + 1) % 3), 1 << ((axis + 2) % 3));
        let anticlockwise = if side == 1 { [0, u, u | v, v] } else { [0, v, u | v, u] };
        let corner = |place: usize| anticlockwise[place % 4] | side << axis;
        let edge = |place: usize| Edge::between(corner(place), corner(place + 1));
        for leaving in (0..4).filter(|&place| is_inside(corner(place)) && !is_inside(corner(place + 1))) {
            let returning = (leaving + 1..leaving + 4).find(|&place| is_inside(corner(place + 1)));
            steps.extend(returning.map(|returning| (edge(returning), edge(leaving))));
        }
    }
    let mut loops = Vec::new();
    while let Some((first, mut ahead)) = steps.pop() {
        let mut ring = vec![first];
        while let Some(step) = steps.iter().position(|&(from, _)| from == ahead) {
            ring.push(ahead);
            ahead = steps.swap_remove(step).1;
        }
        loops.push(ring);
    }
    loops
}

#[cfg(test)]
mod tests {
    use glam::{DVec3, IVec3};
    use indexmap::IndexSet;
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::solid::skin::Skin;

    #[test]
    fn any_neighbours_fit_together() {
        const SIDE: i32 = 40;
        let mut random = StdRng::seed_from_u64(4);
        let points =
            || (0..SIDE.pow(3)).map(|index| IVec3::new(index % SIDE, index / SIDE % SIDE, index / SIDE / SIDE));
        let inside: IndexSet<IVec3> = points().filter(|point| point.min_element() > 0 && random.random()).collect();
        let corner = |number: usize| IVec3::new(number as i32, number as i32 >> 1, number as i32 >> 2) & 1;
        let (mut seen, mut vertices, mut triangles) = (IndexSet::new(), IndexSet::new(), Vec::new());
        for low in points() {
            let number: usize = (0..8).filter(|&at| inside.contains(&(low + corner(at)))).map(|at| 1 << at).sum();
            let middles = CASES[number].edges.iter().map(|edge| 2 * (low + corner(edge.low)) + IVec3::AXES[edge.axis]);
            let places: Vec<IVec3> = middles.chain([2 * low + 1]).collect();
            let mut vertex = |place: usize| vertices.insert_full(places[place]).0 as u32;
            triangles.extend(CASES[number].triangles.iter().map(|corners| corners.map(&mut vertex)));
            seen.insert(number);
        }
        let positions: Vec<DVec3> = vertices.iter().map(|doubled| doubled.as_dvec3() / 2.0).collect();
        let skin = Skin { positions, triangles, paints: Vec::new() };
        assert_eq!(seen.len(), 256);
        assert!(skin.twins().is_some());
        assert!((1.0..1.4).contains(&(skin.volume() / inside.len() as f64)), "{}", skin.volume());
    }
}
