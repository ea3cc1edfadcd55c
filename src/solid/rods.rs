//! A turtle's paths as a rod for each straight run and a ball at each joint.
//!
//! Unlike one tube, these cannot cross themselves, and each can be thickened on its own.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::skin::Paint;
use super::stock::{FormId, Piece};
use crate::geometry::Bounds;
use crate::scene::Path;

/// Ends within this share of the model are at one joint.
const JOINT_SIZE: f64 = 1e-6;

pub(super) struct Rods {
    model: Bounds,
    /// For lines that have no width.
    thickness: f64,
    joints: FxHashMap<[u32; 3], Joint>,
}

/// Its ball is as wide as its second widest rod, so a free end has none.
#[derive(Default)]
struct Joint {
    widest: f64,
    /// The ball's width, and its place among the pieces.
    ball: Option<(f64, usize)>,
}

impl Rods {
    pub(super) fn new(model: Bounds, thickness: f64) -> Self {
        Self { model, thickness, joints: FxHashMap::default() }
    }

    /// `given` replaces the path's own widths.
    pub(super) fn add(&mut self, path: &Path, given: Option<f64>, pieces: &mut Vec<Piece>) {
        let mut start = 0;
        for (end, point) in path.points.iter().enumerate().skip(1) {
            let ends = [path.points[start].position, point.position];
            let goes_on = path.points.get(end + 1).is_some_and(|next| {
                let (before, after) = (ends[1] - ends[0], next.position - ends[1]);
                (next.width, next.color) == (point.width, point.color)
                    && before.cross(after).length() < 1e-9 * before.dot(after)
            });
            if goes_on {
                continue;
            }
            start = end;
            let width = Some(point.drawn_width(path, given)).filter(|&width| width > 0.0);
            let width = width.or((!path.is_outline).then_some(self.thickness));
            let has_extent = ends[0] != ends[1] && ends.iter().all(|end| end.as_vec3().is_finite());
            if let Some(width) = width.filter(|_| has_extent) {
                pieces.push(Piece::between(FormId::ROD, ends, DVec3::Z, width, point.color.into()));
                ends.into_iter().for_each(|end| self.join(end, width, point.color.into(), pieces));
            }
        }
    }

    fn join(&mut self, place: DVec3, width: f64, paint: Paint, pieces: &mut Vec<Piece>) {
        let cell = (place - self.model.low()) / (JOINT_SIZE * self.model.size().max_element());
        let joint = self.joints.entry(cell.round().as_uvec3().to_array()).or_default();
        let second_widest = joint.widest.min(width);
        joint.widest = joint.widest.max(width);
        if second_widest > joint.ball.map_or(0.0, |(width, _)| width) {
            let (ball, index) =
                (Piece::ball(place, second_widest, paint), joint.ball.map_or(pieces.len(), |old| old.1));
            match pieces.get_mut(index) {
                Some(old) => *old = ball,
                None => pieces.push(ball),
            }
            joint.ball = Some((second_widest, index));
        }
    }
}
