//! Marching cubes, which visit only the voxels that the surface passes through.

use glam::{DVec3, IVec3};
use rustc_hash::FxHashMap;

use super::Grid;
use super::cases::{CASES, Edge};
use super::rays::Rays;
use crate::progress::Monitor;
use crate::solid::skin::{Paint, Skin};
use crate::source::Result;

/// Vertices keep this share of an edge away from the lattice points, so that no two meet.
const CLEARANCE: f64 = 0.01;
/// The corners of a voxel with the lower x.
const LOW_CORNERS: u8 = 0b0101_0101;

/// The surface in the grid's coordinates. The rays along X alone decide which lattice points are inside.
pub(super) fn surface(rays: &Rays, grid: &Grid, monitor: &Monitor) -> Result<Skin> {
    let mut builder = Builder { rays, skin: Skin::default(), known: Default::default() };
    for z in 0..grid.counts.z - 1 {
        let changes = changes(rays, grid, z);
        let mut inside = 0;
        let mut places = changes.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).peekable();
        while let Some(place) = places.next() {
            let (y, x, _) = place[0];
            let before = inside;
            inside = place.iter().fold(inside, |inside, &(.., corner)| inside ^ corner);
            builder.voxel(IVec3::new(x - 1, y, z), before | inside << 1);
            if let Some(next) = places.peek().filter(|_| inside != 0 && inside != LOW_CORNERS) {
                (x..next[0].1 - 1).for_each(|x| builder.voxel(IVec3::new(x, y, z), inside | inside << 1));
            }
        }
        builder.known.swap(0, 1);
        builder.known[1].clear();
        monitor.reached("building the surface", z as usize, grid.counts.z as usize)?;
    }
    Ok(builder.skin)
}

/// For the layer of voxels above `z`: each y and x at which one of a voxel's low corners changes sides, in order.
fn changes(rays: &Rays, grid: &Grid, z: i32) -> Vec<(i32, i32, u8)> {
    let mut changes = Vec::new();
    for above in 0..2 {
        for stretch in rays.row(0, z + above) {
            let [entry, exit] = [stretch.entry, stretch.exit].map(|end| (end.depth as i32).clamp(0, grid.counts.x) + 1);
            for (beside, x) in [(0, entry), (0, exit), (1, entry), (1, exit)] {
                changes.push((stretch.column - beside, x, 1 << (2 * beside + 4 * above)));
            }
        }
    }
    changes.sort_unstable();
    changes
}

/// A vertex's number, and the paint there if a ray found it.
type Vertex = (u32, Option<Paint>);

struct Builder<'a> {
    rays: &'a Rays,
    skin: Skin,
    /// The vertices on edges that start in the lower and in the upper plane of the layer, by x, y and axis.
    known: [FxHashMap<(i32, i32, u8), Vertex>; 2],
}

impl Builder<'_> {
    fn voxel(&mut self, low: IVec3, inside: u8) {
        let case = &CASES[usize::from(inside)];
        let (mut vertices, mut paint) = ([0; 13], None);
        for (vertex, &edge) in vertices.iter_mut().zip(&case.edges) {
            let found = self.vertex(low, edge, inside >> edge.low & 1 == 1);
            (*vertex, paint) = (found.0, paint.or(found.1));
        }
        let skin = &mut self.skin;
        if !case.around_hub.is_empty() {
            let sum: DVec3 = case.around_hub.iter().map(|&edge| skin.positions[vertices[edge] as usize]).sum();
            vertices[case.edges.len()] = skin.positions.len() as u32;
            skin.positions.push(sum / case.around_hub.len() as f64);
        }
        skin.triangles.extend(case.triangles.iter().map(|corners| corners.map(|corner| vertices[corner])));
        skin.paints.resize(skin.triangles.len(), paint.or(skin.paints.last().copied()).unwrap_or_default());
    }

    fn vertex(&mut self, voxel: IVec3, Edge { low, axis }: Edge, is_low_inside: bool) -> Vertex {
        let start = voxel + IVec3::new(low as i32 & 1, low as i32 >> 1 & 1, low as i32 >> 2);
        *self.known[low >> 2].entry((start.x, start.y, axis as u8)).or_insert_with(|| {
            let crossing = self.rays.crossing(start, axis, is_low_inside);
            let inner_end = if is_low_inside { 0.0 } else { 1.0 };
            let along = crossing.map_or(inner_end, |crossing| f64::from(crossing.depth) - f64::from(start[axis]));
            self.skin.positions.push(start.as_dvec3() + DVec3::AXES[axis] * along.clamp(CLEARANCE, 1.0 - CLEARANCE));
            (self.skin.positions.len() as u32 - 1, crossing.map(|crossing| crossing.paint))
        })
    }
}
