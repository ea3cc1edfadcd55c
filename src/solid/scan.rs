//! Finds where a lattice of parallel rays meets triangles.
//!
//! The rays run along z through whole x and y. Two triangles always agree on which side of their common edge
//! a ray passes, so a ray leaves a closed mesh as often as it enters, whatever the rounding.

use std::ops::Range;

use glam::DVec3;

use super::skin::Paint;

/// The rays that are cast.
#[derive(Debug, Clone)]
pub(super) struct Window {
    pub columns: Range<i32>,
    pub rows: Range<i32>,
}

/// Where a ray meets a triangle.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hit {
    pub column: i32,
    pub row: i32,
    pub depth: f32,
    /// 1 from one side of a triangle, and -1 from the other.
    pub winding: i32,
    pub paint: Paint,
}

/// The whole numbers of `range` from `low` up to but without `high`.
#[inline]
pub(super) fn whole_numbers(low: f64, high: f64, range: &Range<i32>) -> Range<i32> {
    // Without SSE4, `ceil` is a call.
    let ceiling = |value: f64| (value as i32).saturating_add(i32::from(f64::from(value as i32) < value));
    ceiling(low).max(range.start)..ceiling(high).min(range.end)
}

#[inline]
pub(super) fn triangle([a, b, c]: [DVec3; 3], paint: Paint, window: &Window, mut visit: impl FnMut(Hit)) {
    for row in whole_numbers(a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y), &window.rows) {
        let y = f64::from(row);
        let cut = |low: DVec3, high: DVec3| low + (high - low) * ((y - low.y) / (high.y - low.y));
        let (mut rising, mut falling) = (a, a);
        for (from, to) in [(a, b), (b, c), (c, a)] {
            match (from.y <= y, to.y <= y) {
                (true, false) => rising = cut(from, to),
                (false, true) => falling = cut(to, from),
                _ => {}
            }
        }
        let (left, right, winding) = if falling.x < rising.x { (falling, rising, 1) } else { (rising, falling, -1) };
        let slope = (right.z - left.z) / (right.x - left.x);
        for column in whole_numbers(left.x, right.x, &window.columns) {
            let depth = (left.z + (f64::from(column) - left.x) * slope) as f32;
            visit(Hit { column, row, depth, winding, paint });
        }
    }
}

/// Pairs the `hits` of a closed mesh into entries and exits. The mesh may cross itself.
pub(super) fn passages(hits: &mut [Hit], mut visit: impl FnMut(Hit, Hit)) {
    hits.sort_by(|a, b| (a.row, a.column).cmp(&(b.row, b.column)).then(a.depth.total_cmp(&b.depth)));
    let (mut entry, mut winding) = (None, 0);
    for &hit in &*hits {
        winding += hit.winding;
        match entry.take_if(|_| winding == 0) {
            Some(entry) => visit(entry, hit),
            None => entry = entry.or(Some(hit)),
        }
    }
}
