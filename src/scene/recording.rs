//! A drawing held in memory, for scripts that can run only once.

use super::{Drawing, Ending, Item, Shape, Sink};
use crate::options::{Limit, Limits};
use crate::source::{Diagnostic, Result};

/// Items that were drawn earlier.
#[derive(Debug, Clone, Default)]
pub(crate) struct Recording {
    items: Vec<Item>,
    bytes: u64,
    pub ending: Ending,
}

impl Recording {
    pub(crate) fn of(items: Vec<Item>, ending: Ending) -> Self {
        Self { bytes: items.iter().map(footprint).sum(), items, ending }
    }

    /// Adds `item`, unless the recording would pass the memory limit.
    pub(crate) fn push(&mut self, item: Item, limits: &Limits) -> Result<(), Diagnostic> {
        self.bytes += footprint(&item);
        // A growing list needs its old and its new buffer at once.
        limits.check(Limit::Memory, self.bytes * 4, "the drawing keeps growing")?;
        self.items.push(item);
        Ok(())
    }

    /// About how much memory the items take.
    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    pub(crate) fn extend(&mut self, items: &[Item]) {
        self.bytes += items.iter().map(footprint).sum::<u64>();
        self.items.extend_from_slice(items);
    }
}

impl Drawing for Recording {
    fn play(&self, sink: &mut Sink<'_>) -> Result<Ending> {
        self.items.iter().try_for_each(|item| sink.push(item.clone()))?;
        Ok(self.ending.clone())
    }
}

fn footprint(item: &Item) -> u64 {
    let held = match &item.shape {
        Shape::Placed(..) | Shape::Triangle(_) => 0,
        Shape::Loft(corners) => size_of_val(&**corners),
        Shape::Path(path) => size_of_val(&path.points[..]),
        Shape::Polygon(polygon) => polygon.outlines.iter().map(|outline| size_of_val(&outline[..])).sum(),
        Shape::Surface(mesh) => size_of_val(mesh.positions()) + size_of_val(mesh.faces()),
    };
    (size_of::<Item>() + held) as u64
}
