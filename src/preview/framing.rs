//! Chooses the camera: the script's, one for a given box, or the nearest that shows the whole subject.

use glam::{DAffine3, DMat3, DVec3, DVec4};

use super::lens;
use crate::geometry::Bounds;
use crate::mesh::Part;
use crate::model::Model;
use crate::scene::Camera;
use crate::source::Result;

/// The share of the picture's width or height that the subject fills.
const FILL: f64 = 0.92;
/// A floor and two walls. More large plates than that are the subject itself.
const MOST_BACKDROPS: usize = 3;
/// Plates are only a backdrop if they make the model this many times larger.
const BACKDROP_RATIO: f64 = 4.0;

/// The camera for a picture of `aspect` width to height.
pub(super) fn camera(model: &Model<'_>, aspect: f64) -> Result<Camera> {
    let loose = model.camera(aspect, model.options().framing);
    if model.script_camera(model.options().framing).is_some() || model.options().framing.is_some() {
        return Ok(loose);
    }
    let frustum = Frustum::new(&loose, aspect);
    let subject = subject(model, &frustum)?;
    if subject.bounds.size() == DVec3::ZERO {
        return Ok(loose);
    }
    Ok(Camera { pose: DAffine3 { translation: frustum.eye_for(subject), ..loose.pose }, ..loose })
}

/// The extent of the model, without a floor or walls that dwarf the rest.
fn subject(model: &Model<'_>, frustum: &Frustum) -> Result<Extent> {
    let whole = model.totals().bounds.size().length();
    let mut all = Sorted::default();
    model.play(
        |chunk, sorted: &mut Sorted| {
            model.parts(chunk, model.view_up(), |part| {
                let is_plate = is_plate(part, whole);
                sorted.plate_count += usize::from(is_plate);
                if is_plate { &mut sorted.plates } else { &mut sorted.rest }.extend(part, frustum);
            });
        },
        |chunk, sorted| {
            all.plate_count += std::mem::take(&mut sorted.plate_count);
            (all.plates, all.rest) = (all.plates.union(sorted.plates), all.rest.union(sorted.rest));
            model.options().monitor.reached("framing", chunk.index + 1, model.survey.first_vertices.len())
        },
    )?;
    let rest = if all.rest.bounds.is_empty() { 0.0 } else { all.rest.bounds.size().length() };
    let has_backdrop = all.plate_count <= MOST_BACKDROPS && rest > 0.0 && rest * BACKDROP_RATIO < whole;
    Ok(if has_backdrop { all.rest } else { all.rest.union(all.plates) })
}

/// Whether `part` is a plain, flat shape that spans much of a model whose diagonal is `whole`.
#[inline]
fn is_plate(part: &Part<'_>, whole: f64) -> bool {
    let (axes, size) = (part.matrix.matrix3, part.mesh.bounds().size());
    let squares = DVec3::from([axes.x_axis, axes.y_axis, axes.z_axis].map(DVec3::length_squared)) * size * size;
    let (thinnest, longest) = (squares.min_element(), squares.max_element());
    let middle = squares.element_sum() - thinnest - longest;
    let is_plain = part.prototype.is_some() || part.mesh.faces().len() <= 6;
    middle > whole * whole / 25.0 && thinnest < middle / 25.0 && is_plain && !part.mesh.faces().is_empty()
}

/// The four sides of a view, wherever its eye may be.
struct Frustum {
    axes: DMat3,
    /// Half the width and height that the subject may fill, at a distance of 1.
    slopes: [f64; 2],
    /// Outward normals: right, left, top and bottom.
    sides: [DVec3; 4],
}

impl Frustum {
    fn new(camera: &Camera, aspect: f64) -> Self {
        let axes @ DMat3 { x_axis: right, y_axis: up, z_axis: back } = camera.pose.matrix3;
        let [wide, high] = [aspect, 1.0].map(|side| side * lens::slope(camera) * FILL);
        let sides = [back * wide + right, back * wide - right, back * high + up, back * high - up];
        Self { axes, slopes: [wide, high], sides }
    }

    /// How far `point` lies along the normal of each side.
    #[inline]
    fn reach(&self, point: DVec3) -> DVec4 {
        let [right, left, top, bottom] = self.sides;
        DVec4::new(right.dot(point), left.dot(point), top.dot(point), bottom.dot(point))
    }

    /// The nearest eye that has `extent` inside every side, and in the middle.
    fn eye_for(&self, extent: Extent) -> DVec3 {
        let [right, left, top, bottom] = extent.reach.to_array();
        let back = ((right + left) / self.slopes[0]).max((top + bottom) / self.slopes[1]) / 2.0;
        // A needle that points at the viewer would otherwise touch the eye.
        let clear = extent.bounds.centre().dot(self.axes.z_axis) + extent.bounds.size().length() * 0.6;
        self.axes * DVec3::new((right - left) / 2.0, (top - bottom) / 2.0, back.max(clear))
    }
}

#[derive(Default)]
struct Sorted {
    plates: Extent,
    plate_count: usize,
    rest: Extent,
}

/// The box around some parts, and how far they reach towards each side of a [`Frustum`].
#[derive(Clone, Copy)]
struct Extent {
    bounds: Bounds,
    reach: DVec4,
}

impl Default for Extent {
    fn default() -> Self {
        Self { bounds: Bounds::EMPTY, reach: DVec4::NEG_INFINITY }
    }
}

impl Extent {
    fn union(self, other: Self) -> Self {
        Self { bounds: self.bounds.union(other.bounds), reach: self.reach.max(other.reach) }
    }

    #[inline]
    fn extend(&mut self, part: &Part<'_>, frustum: &Frustum) {
        part.extend(&mut self.bounds);
        // Most parts lie well inside, which their own box shows without a look at any vertex.
        let (own, axes) = (part.mesh.bounds(), part.matrix.matrix3);
        let half = own.size() * 0.500_001;
        let spread = frustum.reach(axes.x_axis * half.x).abs()
            + frustum.reach(axes.y_axis * half.y).abs()
            + frustum.reach(axes.z_axis * half.z).abs();
        let centre = frustum.reach(part.matrix.transform_point3(own.centre()));
        if (centre + centre.abs() * 1e-12 + spread).cmpgt(self.reach).any() {
            self.reach = part.positions().map(|position| frustum.reach(position)).fold(self.reach, DVec4::max);
        }
    }
}
