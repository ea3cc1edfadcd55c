//! Turns a scene's items into [`Part`]s: meshes with a matrix and a look.
//!
//! Every part is finite in `f32` and has extent. Its faces wind outwards once mirroring is allowed for.

pub(crate) mod fill;
mod flatten;
mod import;
mod library;
mod outline;
mod part;
mod round;
mod sweep;
mod thicken;
mod tube;

use glam::{DAffine3, DVec3};
pub(crate) use part::Part;

use crate::geometry::{Color, Face, Mesh, Topology};
use crate::run::Run;
use crate::scene::{Item, Path, Primitive, Primitives, Shape, Weights};
use crate::source::Result;
use flatten::Extent;
use library::Library;
use tube::Tubes;

/// Knows the mesh of every shape under a run's options.
#[derive(Clone)]
pub(crate) struct Mesher {
    library: Library,
    /// What edges and points are thickened to, in the scene's units.
    thickness: Option<f64>,
    /// None if no output shows triangles, so that lines can stand in for tubes and fills.
    tubes: Option<Tubes>,
}

impl Mesher {
    pub(crate) fn new(run: &Run<'_>) -> Result<Self> {
        let options = run.options;
        let tubes = || Tubes::new(options.detail(), options.thickness);
        let tubes = (run.needs.mesh || run.needs.picture).then(tubes);
        Ok(Self { library: Library::load(run)?, thickness: options.thickness, tubes })
    }

    pub(crate) fn primitives(&self) -> &Primitives {
        &self.library.names
    }

    /// The unit mesh of `primitive`.
    pub(crate) fn prototype(&self, primitive: Primitive) -> &Mesh {
        self.library.mesh(primitive)
    }

    /// Whether paths become tubes. If not, their parts are their centre lines.
    pub(crate) fn makes_tubes(&self) -> bool {
        self.tubes.is_some()
    }

    /// The greatest width that `path` is drawn with.
    pub(crate) fn widest(&self, path: &Path) -> f64 {
        let widths = path.points.iter().map(|point| point.drawn_width(path, self.thickness));
        widths.fold(0.0, |widest, width| if width > widest { width } else { widest })
    }

    pub(crate) fn weights(&self) -> Weights {
        let vertices = |(primitive, _)| {
            let unit = Item::new(Shape::Placed(primitive, DAffine3::IDENTITY), Color::WHITE);
            let mut vertices = 0;
            self.parts(&unit, &mut |part| vertices += part.mesh.positions().len());
            vertices
        };
        Weights {
            primitives: self.primitives().iter().map(vertices).collect(),
            path_point: self.tubes.as_ref().map_or(1, Tubes::weight),
        }
    }

    /// Visits the parts of `item`. One without extent, or out of the range of `f32`, has none.
    #[inline(always)]
    pub(crate) fn parts(&self, item: &Item, visit: &mut impl FnMut(&Part<'_>)) {
        // Nearly every item is a plain placement, so only that case is compiled into the caller's loop.
        if let Shape::Placed(primitive, matrix) = &item.shape
            && let mesh = self.prototype(*primitive)
            && mesh.topology() == Topology::Faces
            && let Extent::Full { mirrored } = Extent::of(matrix, mesh)
        {
            let (color, class) = (item.color, item.class);
            visit(&Part { mesh, prototype: Some(*primitive), matrix: *matrix, mirrored, color, class });
        } else {
            self.other_parts(item, visit);
        }
    }

    #[inline(never)]
    fn other_parts(&self, item: &Item, visit: &mut dyn FnMut(&Part<'_>)) {
        let mut world = |mesh: &Mesh| self.place(item, mesh, None, &DAffine3::IDENTITY, visit);
        match &item.shape {
            Shape::Placed(primitive, matrix) => {
                self.place(item, self.prototype(*primitive), Some(*primitive), matrix, visit);
            }
            Shape::Triangle(corners) => {
                let face = Face::triangle([0, 1, 2]);
                if face.normal(corners) != DVec3::ZERO {
                    world(&Mesh::of_faces(corners.to_vec(), vec![face]));
                }
            }
            Shape::Loft(corners) => loft(corners).iter().for_each(world),
            Shape::Path(path) => match &self.tubes {
                Some(tubes) => tubes.meshes(path, &mut |mesh, color| {
                    self.place(&Item { color, ..item.clone() }, mesh, None, &DAffine3::IDENTITY, visit);
                }),
                None => stand_in(item, path.points.iter().map(|point| point.position), visit),
            },
            Shape::Polygon(polygon) if self.tubes.is_some() => {
                fill::mesh(polygon, self.thickness).iter().for_each(world)
            }
            Shape::Polygon(polygon) => stand_in(item, polygon.outlines.iter().flatten().copied(), visit),
            Shape::Surface(mesh) => world(mesh),
        }
    }

    /// Visits `mesh` under `matrix`, in the look of `item`, thickened or flattened if it has to be.
    fn place(
        &self,
        item: &Item,
        mesh: &Mesh,
        prototype: Option<Primitive>,
        matrix: &DAffine3,
        visit: &mut dyn FnMut(&Part<'_>),
    ) {
        let part = Part { mesh, prototype, matrix: *matrix, mirrored: false, color: item.color, class: item.class };
        match (mesh.topology(), Extent::of(matrix, mesh), self.thickness) {
            (_, Extent::OutOfRange, _) => {}
            (Topology::Faces, Extent::Full { mirrored }, _) => visit(&Part { mirrored, ..part }),
            (Topology::Faces, Extent::Collapsed, _) => {
                if let Some(plane) = flatten::plane(mesh, matrix) {
                    visit(&Part { mesh: &plane, prototype: None, matrix: DAffine3::IDENTITY, ..part });
                }
            }
            (_, _, Some(thickness)) => thicken::bodies(&part, thickness, |primitive, matrix| {
                self.place(item, self.prototype(primitive), Some(primitive), &matrix, visit);
            }),
            (Topology::Edges, _, None) if !flatten::has_length(mesh, matrix) => {}
            (_, _, None) => visit(&part),
        }
    }
}

/// Visits a line through `points`, which is all that the bounds of a path or a fill need.
fn stand_in(item: &Item, points: impl Iterator<Item = DVec3>, visit: &mut dyn FnMut(&Part<'_>)) {
    let (mesh, matrix) = (&polyline(points.filter(|point| point.as_vec3().is_finite())), DAffine3::IDENTITY);
    if !mesh.edges().is_empty() {
        visit(&Part { mesh, prototype: None, matrix, mirrored: false, color: item.color, class: item.class });
    }
}

fn polyline(points: impl Iterator<Item = DVec3>) -> Mesh {
    let points: Vec<DVec3> = points.collect();
    let edges = (1..points.len() as u32).map(|end| [end - 1, end]).collect();
    Mesh::of_edges(points, edges)
}

/// The closed tube between two squares, or nothing if it has no area.
fn loft(corners: &[DVec3; 8]) -> Option<Mesh> {
    const QUADS: [[u32; 4]; 6] = [[3, 2, 1, 0], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]];
    let faces = QUADS.map(Face::quad);
    if faces.iter().all(|face| face.normal(corners) == DVec3::ZERO) {
        return None;
    }
    let mesh = Mesh::of_faces(corners.to_vec(), faces.to_vec());
    Some(if mesh.volume() < 0.0 { Mesh::of_faces(corners.to_vec(), faces.map(Face::flipped).to_vec()) } else { mesh })
}
