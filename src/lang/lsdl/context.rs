//! Matches the contexts of a rule, outwards from its symbol.

use rustc_hash::FxHashSet;

use super::rules::Pattern;
use super::value::{Text, Value};
use super::word::{Cell, Linked};

/// How a system looks for neighbours.
pub(super) struct Sight {
    ascii: u128,
    others: FxHashSet<char>,
    /// Whether a right context may also be found in a branch that follows.
    enters_branches: bool,
}

impl Sight {
    pub(super) fn new(ignored: &str, enters_branches: bool) -> Self {
        let ascii = ignored.chars().filter(char::is_ascii).fold(0, |bits, symbol| bits | 1 << u32::from(symbol));
        Self { ascii, others: ignored.chars().filter(|symbol| !symbol.is_ascii()).collect(), enters_branches }
    }

    #[inline]
    fn ignores(&self, cell: Cell) -> bool {
        match cell.symbol() {
            '[' | ']' => false,
            symbol if symbol.is_ascii() => self.ascii >> u32::from(symbol) & 1 == 1,
            symbol => self.others.contains(&symbol),
        }
    }
}

/// One attempt to match a rule's contexts.
pub(super) struct Search<'a> {
    pub linked: &'a Linked,
    pub sight: &'a Sight,
    /// Takes the parameters of what matches.
    pub bindings: &'a mut Vec<(Text, Value)>,
    /// The cells that were looked at.
    pub looks: u64,
}

impl Search<'_> {
    /// Whether `left` ends just before the cell `at`, and `right` starts just after it.
    pub(super) fn surrounds(&mut self, left: &[Pattern], at: usize, right: &[Pattern]) -> bool {
        self.left(left, at) && self.right(right, at + 1, self.sight.enters_branches)
    }

    fn left(&mut self, patterns: &[Pattern], mut at: usize) -> bool {
        let mut rest = patterns;
        while let Some((pattern, earlier)) = rest.split_last() {
            let Some(before) = at.checked_sub(1) else { return false };
            let cell = self.linked.word.cells[before];
            self.looks += 1;
            at = if cell == Cell::CLOSE { self.linked.partner(before) } else { before };
            let matches = match pattern {
                _ if cell == Cell::OPEN => continue,
                Pattern::Symbol(_) if cell == Cell::CLOSE || self.sight.ignores(cell) => continue,
                Pattern::Symbol(head) => head.binds(cell.symbol(), self.linked.arguments(at), self.bindings),
                Pattern::Branch(inner) => cell == Cell::CLOSE && self.right(inner, at + 1, true),
            };
            if !matches {
                return false;
            }
            rest = earlier;
        }
        true
    }

    fn right(&mut self, patterns: &[Pattern], mut at: usize, enters_branches: bool) -> bool {
        // Where to go on if a branch that was entered does not match. Words nest too deeply for recursion.
        let mut other_ways = Vec::new();
        let mut rest = patterns;
        while let Some((pattern, later)) = rest.split_first() {
            let cell = self.linked.word.cells.get(at).copied().unwrap_or(Cell::CLOSE);
            let here = at;
            self.looks += 1;
            at = 1 + if cell == Cell::OPEN { self.linked.partner(here) } else { here };
            let matches = match pattern {
                _ if cell == Cell::CLOSE => false,
                Pattern::Symbol(_) if self.sight.ignores(cell) => continue,
                Pattern::Symbol(_) if cell == Cell::OPEN => {
                    if enters_branches {
                        other_ways.push((std::mem::replace(&mut at, here + 1), rest, self.bindings.len()));
                    }
                    continue;
                }
                Pattern::Symbol(head) => head.binds(cell.symbol(), self.linked.arguments(here), self.bindings),
                Pattern::Branch(inner) => cell == Cell::OPEN && self.right(inner, here + 1, true),
            };
            rest = later;
            if !matches {
                let Some((next, patterns, bound)) = other_ways.pop() else { return false };
                (at, rest) = (next, patterns);
                self.bindings.truncate(bound);
            }
        }
        true
    }
}
