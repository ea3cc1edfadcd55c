//! Operations that join nodes. They work on sRGB bytes, as paint programs and browsers do.

use super::{Operation, Outcome, grey, level, times};
use crate::lang::lilac::Rgba;
use crate::lang::lilac::graph::{NodeId, Paint};
use crate::lang::lilac::machine::Machine;
use crate::lang::lilac::stack::Value;
use crate::source::Diagnostic;

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::new("NODE NODE AMOUNT", "mix", mix),
    Operation::new("NODE AMOUNT", "mask", mask),
    Operation::new("BOTTOM TOP", "over", |machine| layer(machine, |_, top| top)),
    Operation::new("BOTTOM TOP", "multiply", |machine| layer(machine, times)),
    Operation::new("BOTTOM TOP", "screen", |machine| layer(machine, |a, b| !times(!a, !b))),
    Operation::new("BOTTOM TOP", "add", |machine| layer(machine, u8::saturating_add)),
    Operation::new("BOTTOM TOP", "subtract", |machine| layer(machine, u8::saturating_sub)),
    Operation::new("BOTTOM TOP", "difference", |machine| layer(machine, u8::abs_diff)),
    Operation::new("BOTTOM TOP", "lighten", |machine| layer(machine, u8::max)),
    Operation::new("BOTTOM TOP", "darken", |machine| layer(machine, u8::min)),
];

const OPAQUE: u8 = u8::MAX;

/// Takes a node whose level is the amount, or a number from 0 to 1.
fn amount(machine: &mut Machine<'_>) -> Result<NodeId, Diagnostic> {
    let wanted = "a node or a number";
    match machine.stack.pop(wanted)? {
        Value::Node(node) => Ok(node),
        Value::Float(share @ 0.0..=1.0) => Ok(machine.graph.add(Vec::new(), Paint::Flat(grey(share)))),
        Value::Float(_) => Err(Diagnostic::error("the amount must be from 0 to 1")),
        other => Err(other.is_not(wanted)),
    }
}

fn mix(machine: &mut Machine<'_>) -> Outcome {
    let (amount, second, first) = (amount(machine)?, machine.stack.node()?, machine.stack.node()?);
    let paint = Paint::computed(2, |strip, out| {
        let colors = strip.input(0).iter().zip(strip.input(1));
        for ((pixel, (&first, &second)), &amount) in out.iter_mut().zip(colors).zip(strip.input(2)) {
            *pixel = between(first, second, level(amount));
        }
    });
    machine.push_node(vec![first, second, amount], paint)
}

fn mask(machine: &mut Machine<'_>) -> Outcome {
    let (amount, node) = (amount(machine)?, machine.stack.node()?);
    join(machine, [node, amount], |[red, green, blue, alpha], amount| [red, green, blue, times(alpha, level(amount))])
}

/// Lays one node over another. Where both are there, `blend` gives each channel.
fn layer(machine: &mut Machine<'_>, blend: impl Fn(u8, u8) -> u8 + Send + Sync + 'static) -> Outcome {
    let (top, bottom) = (machine.stack.node()?, machine.stack.node()?);
    join(machine, [bottom, top], move |bottom, top| {
        let blended = [blend(bottom[0], top[0]), blend(bottom[1], top[1]), blend(bottom[2], top[2]), OPAQUE];
        let laid = between([top[0], top[1], top[2], OPAQUE], blended, bottom[3]);
        between(bottom, laid, top[3])
    })
}

fn join(
    machine: &mut Machine<'_>,
    inputs: [NodeId; 2],
    combine: impl Fn(Rgba, Rgba) -> Rgba + Send + Sync + 'static,
) -> Outcome {
    let paint = Paint::computed(2, move |strip, out| {
        for (pixel, (&first, &second)) in out.iter_mut().zip(strip.input(0).iter().zip(strip.input(1))) {
            *pixel = combine(first, second);
        }
    });
    machine.push_node(inputs.into(), paint)
}

/// The colour that is `share` of 255 along the way. Each end counts by its alpha, so a clear one adds no tint.
#[inline]
pub(super) fn between(from: Rgba, to: Rgba, share: u8) -> Rgba {
    match share {
        0 => return from,
        u8::MAX => return to,
        _ => {}
    }
    let weigh = |at: usize, own: u32, other: u32| u32::from(from[at]) * own + u32::from(to[at]) * other;
    let (own, other) = (u32::from(!share), u32::from(share));
    if from[3] == to[3] {
        let channel = |at| ((weigh(at, own, other) + 127) / 255) as u8;
        return [channel(0), channel(1), channel(2), from[3]];
    }
    let (own, other) = (own * u32::from(from[3]), other * u32::from(to[3]));
    let channel = |at| ((weigh(at, own, other) + (own + other) / 2) / (own + other)) as u8;
    [channel(0), channel(1), channel(2), ((own + other + 127) / 255) as u8]
}
