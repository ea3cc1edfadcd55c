//! A drawing held in memory, for scripts that can run only once.

use super::{Drawing, Ending, Item, Sink};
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
        Self { bytes: items.iter().map(Item::bytes).sum(), items, ending }
    }

    /// Adds `item`, unless the recording would pass the memory limit.
    pub(crate) fn push(&mut self, item: Item, limits: &Limits) -> Result<(), Diagnostic> {
        self.bytes += item.bytes();
        // A growing list needs its old and its new buffer at once.
        limits.check(Limit::Memory, self.bytes * 4, "the drawing keeps growing")?;
        self.items.push(item);
        Ok(())
    }
}

impl Drawing for Recording {
    fn play<'d>(&'d self, sink: &mut Sink<'_, 'd>) -> Result<Ending> {
        self.items.iter().try_for_each(|item| sink.push(item.clone()))?;
        Ok(self.ending.clone())
    }
}
