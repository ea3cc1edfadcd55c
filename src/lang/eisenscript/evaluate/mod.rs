//! Runs a program.
//!
//! The result is always that of running calls breadth first, as Structure Synth does, since random draws and
//! limits depend on the order. Where nothing does, calls run depth first, in memory that does not grow.

mod copies;
mod ending;
mod machine;
mod queue;
mod schedule;

use super::program::Program;
use crate::options::{Limit, Options};
use crate::scene::{Drawing, Ending, Sink};
use crate::source::{Error, ErrorKind, Result};
use machine::Machine;

/// No format writes an object in fewer bytes, so there is no use in counting beyond the output limit.
const LEAST_BYTES_PER_OBJECT: u64 = 192;

/// The order that calls run in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Order {
    Breadth,
    /// Under `set recursion depth`.
    Depth,
    /// Depth first, with shapes drawn at once.
    Free,
}

/// Why a run ends before its calls do.
enum Stop {
    /// It has all the objects that it may have.
    Full,
    Failed(Error),
}

impl<Cause: Into<Error>> From<Cause> for Stop {
    fn from(cause: Cause) -> Self {
        Self::Failed(cause.into())
    }
}

type Flow = Result<(), Stop>;

/// A program with the order to run it in.
pub(super) struct Evaluation<'a> {
    program: Program,
    options: &'a Options,
    order: Order,
}

impl<'a> Evaluation<'a> {
    pub(super) fn plan(program: Program, options: &'a Options) -> Result<Self> {
        let order = if program.uses.depth_first {
            Order::Depth
        } else if program.uses.draws || program.uses.sets_in_rules || !stays_below_its_limit(&program, options)? {
            Order::Breadth
        } else {
            Order::Free
        };
        Ok(Self { program, options, order })
    }
}

/// Counts the program's objects without placing them, to see if `maxobjects` would choose among them.
fn stays_below_its_limit(program: &Program, options: &Options) -> Result<bool> {
    let limit = program.settings.max_objects;
    if limit == 0 {
        return Ok(true);
    }
    let mut machine = Machine::new(program, options, Order::Free, None);
    machine.cap = limit.min(options.limits.get(Limit::Output) / LEAST_BYTES_PER_OBJECT);
    match machine.run() {
        // Between generations, pending calls count against the limit too.
        Ok(()) => Ok(!machine.has_soft_limit() || machine.calls < limit),
        Err(Stop::Failed(error)) if error.kind() == ErrorKind::Interrupted => Err(error),
        // Breadth first, the limit may well end the run before it gets to the same mistake.
        Err(_) => Ok(false),
    }
}

impl Drawing for Evaluation<'_> {
    fn play(&self, sink: &mut Sink<'_>) -> Result<Ending> {
        let mut machine = Machine::new(&self.program, self.options, self.order, Some(sink));
        let truncated = match machine.run() {
            Ok(()) => false,
            Err(Stop::Full) => true,
            // What fails in the search for one object too many is no part of the model.
            Err(Stop::Failed(error)) if machine.objects == machine.cap && error.is_located() => true,
            Err(Stop::Failed(error)) => return Err(error),
        };
        Ok(machine.ending(truncated))
    }
}
