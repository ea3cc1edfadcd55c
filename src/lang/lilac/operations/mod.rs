//! The registry of operations. The core knows none of them: a new one is a line in one of these tables.

mod blending;
mod field;
mod gradients;
mod noise;
mod original;
mod shapes;
mod tones;

pub(super) use original::Selection;

use super::machine::Machine;
use super::{Rgba, brightness};
use crate::source::Diagnostic;

/// The original program's operations, and then our extension.
const REGISTRY: [&[Operation]; 6] = [
    original::OPERATIONS,
    gradients::OPERATIONS,
    noise::OPERATIONS,
    shapes::OPERATIONS,
    tones::OPERATIONS,
    blending::OPERATIONS,
];

type Outcome = Result<(), Diagnostic>;

pub(super) struct Operation {
    name: &'static str,
    /// What it takes from the stack, with the top last.
    operands: &'static str,
    effect: fn(&mut Machine<'_>) -> Outcome,
}

impl Operation {
    const fn new(operands: &'static str, name: &'static str, effect: fn(&mut Machine<'_>) -> Outcome) -> Self {
        Self { name, operands, effect }
    }

    /// Runs the operation. A mistake with no better advice shows how it is used.
    pub(super) fn run(&self, machine: &mut Machine<'_>) -> Outcome {
        (self.effect)(machine).map_err(|mistake| match mistake.advice() {
            Some(_) => mistake,
            None => mistake.help(format!("write `{}`", [self.operands, self.name].join(" ").trim_start())),
        })
    }
}

pub(super) fn find(name: &str) -> Result<&'static Operation, Diagnostic> {
    let all = || REGISTRY.into_iter().flatten();
    all().find(|operation| operation.name == name).ok_or_else(|| {
        Diagnostic::error(format!("unknown operation `{name}`"))
            .help(format!("to read a variable or a constant, write `={name}`"))
            .suggest(name, all().map(|operation| operation.name))
    })
}

/// The product of two shares of 255, rounded.
#[inline]
fn times(a: u8, b: u8) -> u8 {
    let product = u16::from(a) * u16::from(b) + 128;
    ((product + (product >> 8)) >> 8) as u8
}

/// A colour as an amount: its brightness, less what is transparent.
#[inline]
fn level(color: Rgba) -> u8 {
    times(brightness(color), color[3])
}

/// The opaque grey for an amount from 0 to 1. One outside that range is black or white.
#[inline]
fn grey(amount: f64) -> Rgba {
    let byte = (amount * 255.0 + 0.5) as u8;
    [byte, byte, byte, u8::MAX]
}
