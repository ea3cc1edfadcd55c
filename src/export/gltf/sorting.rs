//! Decides which group each part belongs to: all that the layouts and colour modes change.

use glam::{DAffine3, DMat3, DQuat, DVec3, Quat, Vec3};

use crate::geometry::Topology;
use crate::mesh::Part;
use crate::model::{Chunk, Model};
use crate::options::{Colors, Layout, Up};
use crate::scene::{Class, Primitive};

/// Axes whose cosine is below this count as square. The error is then lost in `f32`.
const SHEAR_TOLERANCE: f64 = 1e-6;

/// What the parts of one glTF mesh have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub geometry: Geometry,
    pub material: Material,
    pub topology: Topology,
    pub has_normals: bool,
    /// Whether each vertex or instance has a colour.
    pub has_colors: bool,
}

/// Where a group's vertices come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Geometry {
    /// Many parts, transformed into one mesh.
    Merged,
    /// One part that cannot share a mesh but gets a node: its chunk, and its place in that.
    Single(usize, usize),
    /// A prototype, placed by GPU instances.
    Instances(Prototype),
    /// A prototype, placed by nodes.
    Nodes(Prototype),
}

/// A primitive's unit mesh. A mirrored one is stored mirrored, since viewers turn a negative scale inside out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Prototype {
    pub primitive: Primitive,
    pub mirrored: bool,
}

impl Prototype {
    pub(super) fn matrix(self) -> DAffine3 {
        DAffine3::from_scale(DVec3::new(if self.mirrored { -1.0 } else { 1.0 }, 1.0, 1.0))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Material {
    pub class: Class,
    pub translucent: bool,
    /// Multiplies the colours of vertices and instances.
    pub color: [u8; 4],
}

/// A matrix as glTF's translation, rotation and scale.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Placement {
    pub translation: Vec3,
    pub rotation: Quat,
    pub scale: Vec3,
}

impl Placement {
    /// Splits `matrix`, unless it shears, mirrors or has an axis too short for `f32`.
    pub(super) fn of(matrix: DAffine3) -> Option<Self> {
        let DMat3 { x_axis, y_axis, z_axis } = matrix.matrix3;
        let scale = DVec3::new(x_axis.length(), y_axis.length(), z_axis.length());
        let [x, y, z] = [x_axis / scale.x, y_axis / scale.y, z_axis / scale.z];
        let is_square = [x.dot(y), y.dot(z), z.dot(x)].iter().all(|cosine| cosine.abs() < SHEAR_TOLERANCE);
        let fits = scale.min_element() > f64::from(f32::MIN_POSITIVE).sqrt();
        (is_square && fits && x.cross(y).dot(z) > 0.0).then(|| Self {
            translation: matrix.translation.as_vec3(),
            rotation: DQuat::from_mat3(&DMat3::from_cols(x, y, z)).normalize().as_quat(),
            scale: scale.as_vec3(),
        })
    }
}

/// Visits each part of `chunk` with its group, and with its placement if the group shares a prototype.
#[inline]
pub(super) fn sort(model: &Model<'_>, chunk: Chunk<'_>, mut visit: impl FnMut(&Part<'_>, &Key, Option<Placement>)) {
    let (layout, colors) = (model.options().layout.unwrap_or(Layout::Merged), model.options().colors);
    let mut count = 0;
    let mut sort_part = |part: &Part<'_>| {
        let in_one_color = part.mesh.face_colors().is_empty();
        let usual = if layout == Layout::Nodes && in_one_color { Colors::Materials } else { Colors::Vertex };
        let colors = colors.unwrap_or(usual);
        let topology = part.mesh.topology();
        // three.js instances only triangles, and a node cannot colour the vertices of a shared mesh.
        let can_share = match layout {
            Layout::Merged => false,
            Layout::Instanced => topology == Topology::Faces,
            Layout::Nodes => colors != Colors::Vertex,
        };
        let shared = part.prototype.filter(|_| can_share).and_then(|primitive| {
            let prototype = Prototype { primitive, mirrored: part.matrix.matrix3.determinant() < 0.0 };
            Some((prototype, Placement::of(part.matrix * prototype.matrix())?))
        });
        count += 1;
        let geometry = match (layout, shared) {
            (Layout::Nodes, Some((prototype, _))) => Geometry::Nodes(prototype),
            (Layout::Nodes, None) => Geometry::Single(chunk.index, count),
            (_, Some((prototype, _))) => Geometry::Instances(prototype),
            (_, None) => Geometry::Merged,
        };
        let color = match colors {
            Colors::Materials => part.color.bytes(),
            // An instance's colour has no alpha.
            Colors::Vertex if shared.is_some() => [255, 255, 255, part.color.bytes()[3]],
            Colors::Vertex | Colors::None => [255; 4],
        };
        let material =
            Material { class: part.class, translucent: colors != Colors::None && part.is_translucent(), color };
        let has_normals = !part.mesh.shaded().normals.is_empty();
        let key = Key { geometry, material, topology, has_normals, has_colors: colors == Colors::Vertex };
        visit(part, &key, shared.map(|(_, placement)| placement));
    };
    if colors == Some(Colors::Materials) {
        model.parts(chunk, Up::Y, |part| part.split_by_color(&mut sort_part));
    } else {
        model.parts(chunk, Up::Y, sort_part);
    }
}
