//! Values. They are small and `Copy`, because a string or a function is only a number in a table.

use std::fmt::Write;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// What a table entry takes besides its text.
const BYTES_PER_TEXT: u64 = 96;

/// A name or a string, as an index into [`Texts`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Text(u32);

impl Text {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Every name and string of a run, once.
#[derive(Debug, Clone, Default)]
pub(super) struct Texts {
    all: IndexSet<Box<str>, FxBuildHasher>,
    bytes: u64,
}

impl Texts {
    pub(super) fn add(&mut self, text: &str) -> Text {
        self.find(text).unwrap_or_else(|| {
            self.bytes += text.len() as u64 + BYTES_PER_TEXT;
            Text(self.all.insert_full(text.into()).0 as u32)
        })
    }

    pub(super) fn find(&self, text: &str) -> Option<Text> {
        self.all.get_index_of(text).map(|index| Text(index as u32))
    }

    pub(super) fn get(&self, text: Text) -> &str {
        &self.all[text.index()]
    }

    /// All of them, in the order of their indices.
    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        self.all.iter().map(|text| &**text)
    }

    pub(super) fn bytes(&self) -> u64 {
        self.bytes
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Value {
    Int(i32),
    Float(f64),
    Bool(bool),
    Text(Text),
    Null,
    /// An index into the run's functions.
    Function(u32),
}

impl Value {
    #[inline]
    pub(super) fn number(self) -> Option<f64> {
        match self {
            Self::Int(number) => Some(number.into()),
            Self::Float(number) => Some(number),
            _ => None,
        }
    }

    /// The type, for messages.
    pub(super) fn kind(self) -> &'static str {
        match self {
            Self::Int(_) => "an int",
            Self::Float(_) => "a float",
            Self::Bool(_) => "a bool",
            Self::Text(_) => "a string",
            Self::Null => "null",
            Self::Function(_) => "a function",
        }
    }

    /// Appends the value as it stands in a word.
    pub(super) fn push_to(self, out: &mut String, texts: &Texts) {
        match self {
            Self::Int(number) => out.push_str(itoa::Buffer::new().format(number)),
            Self::Float(number) if number.is_nan() => out.push_str("nan"),
            Self::Float(number) => write!(out, "{number:.2}").unwrap_or_default(),
            Self::Bool(truth) => out.push_str(if truth { "true" } else { "false" }),
            Self::Text(text) => out.extend(["\"", texts.get(text), "\""]),
            Self::Null => out.push_str("null"),
            Self::Function(_) => out.push_str("function"),
        }
    }

    /// The value in a report. A function has none.
    pub(super) fn to_json(self, texts: &Texts) -> Option<serde_json::Value> {
        Some(match self {
            Self::Int(number) => number.into(),
            Self::Float(number) => number.into(),
            Self::Bool(truth) => truth.into(),
            Self::Text(text) => texts.get(text).into(),
            Self::Null => serde_json::Value::Null,
            Self::Function(_) => return None,
        })
    }
}
