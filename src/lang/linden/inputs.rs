//! Lets `-D` replace the value of a top-level definition, and notes the values that were used.

use super::heap::{Symbol, Value};
use super::machine::{Machine, Outcome};
use super::reader;
use crate::source::{Diagnostic, Error};

/// The variable that tells how often to step a system. `--iterations` sets it too.
pub(super) const ITERATIONS: &str = "iterations";

/// The script's inputs by name, for the report.
pub(super) type Inputs = serde_json::Map<String, serde_json::Value>;

impl Machine<'_> {
    /// The value that the global `name` gets when the script defines it as `own`.
    pub(super) fn input(&mut self, name: Symbol, own: Value) -> Outcome {
        if !self.code.inputs.contains(&name) {
            return Ok(own);
        }
        let name = self.code.heap.name(name);
        let parameter = if let Value::Parameter(cell) = own { Some(cell) } else { None };
        let default = parameter.map_or(own, |cell| self.heap.pairs[cell][0]);
        let iterations = self.options.iterations.filter(|_| name == ITERATIONS).map(|count| count.to_string());
        let given = iterations.as_ref().or(self.options.defines.get(name));
        let value = given.map_or(Ok(default), |text| self.read_input(name, text, default))?;
        let reported = match value {
            Value::Bool(truth) => Some(truth.into()),
            Value::Int(number) => Some(number.into()),
            Value::Float(number) => Some(number.into()),
            Value::Text(_) | Value::Symbol(_) => Some(self.text(value)?.into()),
            _ => given.map(|text| text.as_str().into()),
        };
        self.inputs.extend(reported.map(|reported| (name.to_owned(), reported)));
        let Some(cell) = parameter else { return Ok(value) };
        self.heap.pairs[cell][0] = value;
        Ok(own)
    }

    /// Reads `text` as data of the same sort as `default`. A shell has often taken the quotes from a string.
    fn read_input(&mut self, name: &str, text: &str, default: Value) -> Outcome {
        let read = match reader::read(text.strip_prefix('\'').unwrap_or(text), &self.options.limits).as_deref() {
            Ok([datum]) => Some(self.heap.quote(datum)),
            _ => None,
        };
        let needed = match (default, read) {
            (Value::Text(_), Some(value @ Value::Text(_))) => return Ok(value),
            (Value::Text(_), _) => return Ok(self.heap.text(text)),
            (Value::Bool(_), _) if let Ok(truth) = text.parse() => return Ok(Value::Bool(truth)),
            (Value::Int(_) | Value::Float(_), _) if read.and_then(Value::number).is_none() => "a number, such as 2.5",
            (_, Some(value)) => return Ok(value),
            (_, None) => "a number, a string, a symbol, `#t`, `#f` or a list",
        };
        Err(Error::usage(
            Diagnostic::error(format!("-D cannot set `{name}` to `{text}`")).help(format!("give {needed}")),
        )
        .into())
    }
}
