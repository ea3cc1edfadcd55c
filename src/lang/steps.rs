//! Ends scripts that run on without drawing, and lets a cancelled run stop.

use crate::options::{Limit, Options};
use crate::source::Result;

/// Steps between two looks at the limit and the monitor.
const STRIDE: u64 = 4096;

/// Counts the steps since a script last drew something.
pub(crate) struct Steps<'a> {
    options: &'a Options,
    taken: u64,
    next_look: u64,
}

impl<'a> Steps<'a> {
    pub(crate) fn new(options: &'a Options) -> Self {
        Self { options, taken: 0, next_look: 0 }
    }

    /// Counts `count` steps. The caller points an error at what was running.
    #[inline]
    pub(crate) fn take(&mut self, count: u64) -> Result<()> {
        self.taken = self.taken.saturating_add(count);
        if self.taken > self.next_look { self.look() } else { Ok(()) }
    }

    /// Starts the count again, after some output.
    #[inline]
    pub(crate) fn reset(&mut self) {
        self.next_look = self.next_look.saturating_sub(self.taken);
        self.taken = 0;
    }

    #[cold]
    fn look(&mut self) -> Result<()> {
        let limits = &self.options.limits;
        limits.check(Limit::Steps, self.taken, "the script runs on without drawing anything")?;
        self.next_look = self.taken.saturating_add(STRIDE).min(limits.get(Limit::Steps));
        self.options.monitor.check()
    }
}
