//! Lists of symbols, on both sides of a production and in commands.

use super::{Compiled, Compiler};
use crate::lang::grove::lines;
use crate::lang::grove::program::{Call, Pattern};

/// What comes before and after the first `mark` outside parentheses, if there is something on both sides.
pub(super) fn cut(text: &str, mark: char) -> Option<(&str, &str)> {
    let before = lines::split(text, |character| character == mark).next()?;
    let after = text.trim_start().strip_prefix(before)?.trim_start().strip_prefix(mark)?.trim();
    (!before.is_empty() && !after.is_empty()).then_some((before, after))
}

impl<'a> Compiler<'a> {
    /// Reads `Name` or `Name(a, b)`.
    pub(super) fn symbol(&self, written: &'a str) -> Compiled<(&'a str, Vec<&'a str>)> {
        let (name, arguments) = match written.split_once('(') {
            Some((name, rest)) => (name, rest.strip_suffix(')').map(lines::arguments)),
            None => (written, Some(Vec::new())),
        };
        let is_name = !name.is_empty() && !name.contains([' ', '\t', ',', ')']);
        arguments.filter(|_| is_name).map(|arguments| (name, arguments)).ok_or_else(|| {
            let help = "write names with spaces between them, and arguments in parentheses: `Stem(2, k) Leaf`";
            self.text.error(written, "this is not a symbol", help)
        })
    }

    pub(super) fn symbols(&self, list: &'a str) -> Compiled<Vec<(&'a str, Vec<&'a str>)>> {
        lines::split(list, char::is_whitespace).filter(|part| !part.is_empty()).map(|part| self.symbol(part)).collect()
    }

    pub(super) fn calls(&mut self, list: &'a str) -> Compiled<Vec<Call>> {
        let mut calls = Vec::new();
        for (name, arguments) in self.symbols(list)? {
            let arguments = arguments.into_iter().map(|argument| self.number(argument)).collect::<Compiled<_>>()?;
            calls.push(Call { name: self.name(name), arguments });
        }
        Ok(calls)
    }

    /// Reads `[left <] predecessor [> right]`, and gives the names that it binds too.
    pub(super) fn patterns(&mut self, written: &'a str) -> Compiled<([Pattern; 3], Vec<&'a str>)> {
        let (left, rest) = cut(written, '<').unwrap_or(("", written));
        let (predecessor, right) = cut(rest, '>').unwrap_or((rest, ""));
        if predecessor.is_empty() {
            return Err(self.text.error(written, "this production replaces nothing", "put a symbol before the arrow"));
        }
        let (mut patterns, mut bound) = ([Vec::new(), Vec::new(), Vec::new()], Vec::new());
        for (pattern, list) in patterns.iter_mut().zip([left, predecessor, right]) {
            for (name, parameters) in self.symbols(list)? {
                pattern.push((self.name(name), parameters.len()));
                bound.extend(parameters);
            }
        }
        Ok((patterns, bound))
    }
}
