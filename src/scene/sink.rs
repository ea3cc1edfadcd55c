//! Gathers a drawing's items into chunks that are each about the same work to mesh.

use super::{Item, Shape};
use crate::source::Result;

/// Vertices in a chunk. Its items and its encoded bytes then fit a core's own cache.
const CHUNK_WEIGHT: usize = 8192;
/// Even a point takes an item's memory.
const LEAST_WEIGHT: usize = 8;

/// About how many vertices each shape becomes.
#[derive(Debug, Clone, Default)]
pub(crate) struct Weights {
    /// By [`Primitive::index`](super::Primitive::index).
    pub primitives: Vec<usize>,
    pub path_point: usize,
}

impl Weights {
    #[inline(always)]
    fn of(&self, shape: &Shape) -> usize {
        let vertices = match shape {
            Shape::Placed(primitive, _) => self.primitives.get(primitive.index()).copied().unwrap_or(0),
            Shape::Triangle(_) | Shape::Loft(_) => 0,
            Shape::Path(path) => path.points.len() * self.path_point,
            Shape::Polygon(polygon) => polygon.outlines.iter().map(Vec::len).sum(),
            Shape::Surface(mesh) => mesh.positions().len(),
        };
        vertices.max(LEAST_WEIGHT)
    }
}

/// Where a [`Drawing`](super::Drawing) puts its items. The same items always make the same chunks.
pub(crate) struct Sink<'a> {
    chunk: Vec<Item>,
    weight: usize,
    weights: &'a Weights,
    /// Takes a full chunk, and leaves an empty one to fill.
    deliver: &'a mut dyn FnMut(&mut Vec<Item>) -> Result<()>,
}

impl<'a> Sink<'a> {
    pub(crate) fn new(weights: &'a Weights, deliver: &'a mut dyn FnMut(&mut Vec<Item>) -> Result<()>) -> Self {
        Self { chunk: Vec::new(), weight: 0, weights, deliver }
    }

    /// Adds `item`. An error means that the run is over, and must be passed on.
    #[inline(always)]
    pub(crate) fn push(&mut self, item: Item) -> Result<()> {
        self.weight += self.weights.of(&item.shape);
        self.chunk.push(item);
        if self.weight >= CHUNK_WEIGHT { self.flush() } else { Ok(()) }
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        self.weight = 0;
        if self.chunk.is_empty() { Ok(()) } else { (self.deliver)(&mut self.chunk) }
    }
}
