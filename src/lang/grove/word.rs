//! A list of symbols with their arguments.

use std::io::{self, Write};
use std::sync::Arc;

use indexmap::IndexSet;

use super::program::Name;
use crate::scene;

#[derive(Default)]
pub(super) struct Word {
    /// Each name, and where its arguments end.
    symbols: Vec<(Name, u32)>,
    arguments: Vec<f64>,
}

impl Word {
    pub(super) fn len(&self) -> usize {
        self.symbols.len()
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Option<(Name, &[f64])> {
        let (name, end) = *self.symbols.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.symbols[before].1);
        Some((name, self.arguments.get(start as usize..end as usize).unwrap_or_default()))
    }

    #[inline]
    pub(super) fn push(&mut self, name: Name, arguments: &[f64]) {
        self.arguments.extend_from_slice(arguments);
        self.symbols.push((name, self.arguments.len() as u32));
    }

    #[inline]
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.symbols[..]) + size_of_val(&self.arguments[..])
    }
}

/// A word with the names that it is written in.
pub(super) struct Spelled<'a> {
    pub word: Arc<Word>,
    pub names: &'a IndexSet<String>,
}

impl scene::Word for Spelled<'_> {
    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        for (index, (name, arguments)) in (0..).map_while(|index| self.word.get(index)).enumerate() {
            write!(out, "{}{}", if index == 0 { "" } else { " " }, self.names[name as usize])?;
            for (position, argument) in arguments.iter().enumerate() {
                write!(out, "{}{argument}", if position == 0 { "(" } else { ", " })?;
            }
            out.write_all(if arguments.is_empty() { b"" } else { b")" })?;
        }
        writeln!(out)
    }
}
