//! Cuts a path into the stretches that can each be one tube.
//!
//! A path is one tube unless it bends too sharply for its width. There one tube ends in a dome, and the
//! next starts inside it. Every tube is closed, but for the seams between the pieces of a long path, where
//! both sides have the very same vertices.

use glam::DVec3;

use super::sweep::{End, Section, Segment};
use crate::geometry::{Color, Mesh};
use crate::scene::{Path, PathEnd, PathPoint};

/// A joint may take this share of a segment, which leaves the middle free.
const JOINT_ROOM: f64 = 0.49;
/// A segment this much shorter than wide has no direction worth following.
const SHORTEST: f64 = 1e-9;

/// How paths become meshes.
#[derive(Clone)]
pub(super) struct Tubes {
    section: Section,
    /// Replaces the widths of all lines.
    diameter: Option<f64>,
}

impl Tubes {
    pub(super) fn new(sides: u32, diameter: Option<f64>) -> Self {
        Self { section: Section::new(sides), diameter }
    }

    /// About how many vertices a point of a path becomes.
    pub(super) fn weight(&self) -> usize {
        2 * self.section.sides()
    }

    /// Visits the tubes of `path`, and the stretches that have no width as edges, each with its first colour.
    pub(super) fn meshes(&self, path: &Path, visit: &mut dyn FnMut(&Mesh, Color)) {
        let width = |point: &PathPoint| point.drawn_width(path, self.diameter);
        let mut segments: Vec<Segment> =
            path.points.array_windows().filter_map(|[from, to]| segment(from.position, to, width(to))).collect();
        let is_whole = segments.len() == path.segment_count() && segments.iter().all(Segment::has_width);
        let (mut start, mut end) = (End::Flat, End::Flat);
        match path.end {
            PathEnd::Flat => {}
            PathEnd::Loop if is_whole && close(&mut segments) => {
                return visit(&self.section.sweep(&segments, End::Seam, End::Loop), segments[0].color);
            }
            PathEnd::Seam(next) => {
                let last = path.points.last().and_then(|last| segment(last.position, &next, width(&next)));
                if let Some(last) = last.filter(Segment::has_width) {
                    segments.push(last.halves()[0]);
                    end = End::Seam;
                }
            }
            PathEnd::Round | PathEnd::Loop => end = End::Round,
        }
        if let ([first, ..], [from, to, ..]) = (&mut segments[..], &path.points[..])
            && path.continues
            && first.has_width()
            && [first.from, first.to] == [from.position, to.position]
        {
            (*first, start) = (first.halves()[1], End::Seam);
        }

        let mut rest = &segments[..];
        while !rest.is_empty() {
            let stretch;
            (stretch, rest) = rest.split_at(stretch_length(rest));
            let end = rest.first().map_or(end, |next| if next.has_width() { End::Round } else { End::Flat });
            if stretch[0].has_width() {
                visit(&self.section.sweep(stretch, start, end), stretch[0].color);
            } else if !path.is_outline {
                visit(
                    &super::polyline(std::iter::once(stretch[0].from).chain(stretch.iter().map(|part| part.to))),
                    stretch[0].color,
                );
            }
            start = End::Flat;
        }
    }
}

/// Moves the ends of a loop to the middle of its first segment, if it can be one tube all the way round.
fn close(segments: &mut Vec<Segment>) -> bool {
    let (Some(&first), Some(&last)) = (segments.first(), segments.last()) else { return false };
    let closes = joins(&last, &first) && stretch_length(segments) == segments.len();
    if closes {
        let [early, late] = first.halves();
        segments[0] = late;
        segments.push(early);
    }
    closes
}

/// How many of `segments`, from the first, belong together.
fn stretch_length(segments: &[Segment]) -> usize {
    let goes_on = |next: usize| match (segments[next - 1].has_width(), segments[next].has_width()) {
        (true, true) => joins(&segments[next - 1], &segments[next]),
        (false, false) => segments[next - 1].color == segments[next].color,
        _ => false,
    };
    (1..segments.len()).find(|&next| !goes_on(next)).unwrap_or(segments.len())
}

fn segment(from: DVec3, to: &PathPoint, width: f64) -> Option<Segment> {
    let length = from.distance(to.position);
    (length.is_finite() && length > SHORTEST * width).then(|| Segment {
        from,
        to: to.position,
        direction: (to.position - from) / length,
        radius: width / 2.0,
        room: JOINT_ROOM * length,
        color: to.color,
    })
}

/// Whether the mitre on the inside of the bend fits both segments.
fn joins(before: &Segment, after: &Segment) -> bool {
    let (sum, difference) = (before.direction + after.direction, after.direction - before.direction);
    before.radius.midpoint(after.radius) * difference.length() < before.room.min(after.room) * sum.length()
}
