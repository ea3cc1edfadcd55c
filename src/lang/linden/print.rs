//! Writes values as text, piece by piece and without recursion: shared lists can make the text far longer than
//! the memory that they take, so the caller decides when to stop.

use super::heap::{Heap, Value};
use crate::lang::general_format;

/// The precision at which CHICKEN prints, which hides the noise of binary fractions.
const DIGITS: usize = 15;
/// Bytes of a value that a message shows.
const EXCERPT: usize = 200;
/// Bytes that take about as long to print as a call does, and calls that take as long as rounding a float.
const BYTES_PER_STEP: usize = 2;
const STEPS_PER_FLOAT: u64 = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// Strings as they are.
    Display,
    /// Strings in quotes, as a program would hold them.
    Write,
}

pub(super) struct Printer<'a> {
    heap: &'a Heap,
    style: Style,
    next: Option<Value>,
    /// What is left of each list that has been opened.
    open: Vec<Value>,
}

impl<'a> Printer<'a> {
    pub(super) fn new(heap: &'a Heap, value: Value, style: Style) -> Self {
        Self { heap, style, next: Some(value), open: Vec::new() }
    }

    /// Adds an atom or a mark to `text`, if one is left, and gives the steps that this counts as.
    pub(super) fn advance(&mut self, text: &mut String) -> Option<u64> {
        let (before, next) = (text.len(), self.next.take());
        match next {
            Some(value) => self.begin(value, text),
            None => match self.open.pop()? {
                Value::Nil => text.push(')'),
                rest => {
                    text.push_str(if let Value::Pair(_) = rest { " " } else { " . " });
                    self.enter(self.heap.split(rest).unwrap_or([rest, Value::Nil]));
                }
            },
        }
        let steps = 1 + (text.len() - before) / BYTES_PER_STEP;
        Some(if let Some(Value::Float(_)) = next { STEPS_PER_FLOAT } else { steps as u64 })
    }

    fn enter(&mut self, [first, rest]: [Value; 2]) {
        self.next = Some(first);
        self.open.push(rest);
    }

    fn begin(&mut self, value: Value, text: &mut String) {
        match value {
            Value::Pair(index) => {
                text.push('(');
                self.enter(self.heap.pairs[index]);
            }
            Value::Nil => text.push_str("()"),
            Value::Bool(truth) => text.push_str(if truth { "#t" } else { "#f" }),
            Value::Int(number) => text.push_str(itoa::Buffer::new().format(number)),
            Value::Float(number) => text.push_str(&float(number)),
            Value::Symbol(name) => text.push_str(self.heap.name(name)),
            Value::Keyword(name) => text.extend([self.heap.name(name), ":"]),
            Value::Text(index) if self.style == Style::Display => text.push_str(&self.heap.texts[index]),
            Value::Text(index) => {
                let escaped = self.heap.texts[index].replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
                text.extend(["\"", &escaped, "\""]);
            }
            Value::Closure(_) | Value::Builtin(_) | Value::Parameter(_) | Value::Apply => text.push_str("#<procedure>"),
            Value::Unspecified | Value::Unassigned | Value::Cell(_) => text.push_str("#<unspecified>"),
        }
    }
}

fn float(number: f64) -> String {
    match number {
        f64::INFINITY => "+inf.0".to_owned(),
        f64::NEG_INFINITY => "-inf.0".to_owned(),
        _ if number.is_nan() => "+nan.0".to_owned(),
        _ => {
            let text = general_format(number, DIGITS);
            if text.contains(['.', 'e']) { text } else { text + ".0" }
        }
    }
}

/// The start of `value`, for a message.
pub(super) fn excerpt(heap: &Heap, value: Value, style: Style) -> String {
    let (mut printer, mut text) = (Printer::new(heap, value, style), String::new());
    while printer.advance(&mut text).is_some() {
        if text.len() > EXCERPT {
            return format!("{}…", &text[..text.floor_char_boundary(EXCERPT)]);
        }
    }
    text
}
