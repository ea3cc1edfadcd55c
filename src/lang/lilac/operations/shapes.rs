//! Shapes: white on black, with an edge that is one pixel soft.

use glam::DVec2;

use super::{Operation, Outcome, field};
use crate::lang::lilac::color::ROUNDER;
use crate::lang::lilac::machine::Machine;
use crate::lang::lilac::stack::Stack;
use crate::source::Diagnostic;

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::new("X Y RADIUS", "circle", circle),
    Operation::new("X0 Y0 X1 Y1", "rectangle", rectangle),
    Operation::new("X0 Y0 X1 Y1 WIDTH", "line", line),
    Operation::new("[X0, Y0, X1, Y1, X2, Y2, …]", "polygon", polygon),
    Operation::new("SIZE", "checker", checker),
];

fn circle(machine: &mut Machine<'_>) -> Outcome {
    let (radius, centre) = (field::length(machine, "radius")?, field::point(machine)?);
    field::push(machine, 1, move |at| 0.5 + radius - at.distance(centre))
}

fn rectangle(machine: &mut Machine<'_>) -> Outcome {
    let [first, second] = field::two_points(machine)?;
    let (low, high) = (first.min(second), first.max(second));
    field::push(machine, 1, move |at| (high.min(at + 0.5) - low.max(at - 0.5)).max(DVec2::ZERO).element_product())
}

/// With round ends.
fn line(machine: &mut Machine<'_>) -> Outcome {
    let (width, ends) = (field::length(machine, "width")?, field::two_points(machine)?);
    field::push(machine, 2, move |at| (0.5 + width / 2.0 - squared_distance(at, ends).sqrt()).min(width))
}

/// Filled by the even-odd rule.
fn polygon(machine: &mut Machine<'_>) -> Outcome {
    let numbers = machine.stack.array(6, Stack::float)?;
    let (pairs, []) = numbers.as_chunks() else {
        return Err(Diagnostic::error("a polygon needs an x and a y for each corner"));
    };
    let corner = |index: usize| DVec2::from(pairs[index % pairs.len()]) * field::size(machine);
    let sides: Vec<[DVec2; 2]> = (0..pairs.len()).map(|index| [corner(index), corner(index + 1)]).collect();
    field::push(machine, sides.len() as u64, move |at| {
        let (mut nearest, mut is_inside) = (0.25_f64, false);
        for &[from, to] in sides.iter().filter(|[a, b]| a.y.min(b.y) < at.y + 0.5 && a.y.max(b.y) > at.y - 0.5) {
            nearest = nearest.min(squared_distance(at, [from, to]));
            is_inside ^= (from.y > at.y) != (to.y > at.y) && ((to - from).perp_dot(at - from) > 0.0) == (to.y > from.y);
        }
        if is_inside { 0.5 + nearest.sqrt() } else { 0.5 - nearest.sqrt() }
    })
}

/// Squares with hard edges, the first of them white.
fn checker(machine: &mut Machine<'_>) -> Outcome {
    let size = field::length(machine, "size")?;
    field::push(machine, 1, move |at| f64::from(is_odd(at.x / size) == is_odd(at.y / size)))
}

/// Whether the whole part of a positive `value` is odd. A cast would be done one pixel at a time.
#[inline]
fn is_odd(value: f64) -> bool {
    let rest = value / 2.0 - (value / 2.0 + ROUNDER - ROUNDER);
    (rest < 0.0) | (rest == 0.5)
}

#[inline]
fn squared_distance(at: DVec2, [from, to]: [DVec2; 2]) -> f64 {
    let along = to - from;
    let share = ((at - from).dot(along) / along.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    at.distance_squared(from + along * share)
}
