//! Script text, and messages that point into it.
//!
//! Every language reads the same clean text: UTF-8, LF line ends, plain spaces, quotes and minus signs.

mod decode;
mod diagnostic;
mod error;
mod suggest;
mod syntax;

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub(crate) use decode::decode;
pub use diagnostic::{Diagnostic, Severity};
pub use error::{Error, ErrorKind, Result};
pub(crate) use suggest::{MOST_SUGGESTIONS, nearest};
pub(crate) use syntax::{BRACKETS, stray_closer, syntax_error, unclosed_bracket};

use crate::options::{Limit, Limits};

/// A range of bytes in [`Source::text`].
pub(crate) type Span = chumsky::span::SimpleSpan;

/// A decoded script.
#[derive(Debug, Clone)]
pub(crate) struct Source {
    /// What messages call the script.
    pub name: String,
    /// Where it was read from, unless it came from memory or a stream.
    pub path: Option<PathBuf>,
    pub text: String,
}

impl Source {
    pub(crate) fn from_text(name: &str, text: &str) -> Self {
        Self { name: name.to_owned(), path: None, text: decode::tidy(text) }
    }

    pub(crate) fn open(path: &Path, limits: &Limits) -> Result<Self> {
        let name = path.display().to_string();
        let file = std::fs::File::open(path).map_err(|cause| Error::reading(&name, &cause))?;
        Ok(Self { path: Some(path.to_owned()), ..Self::read(&name, file, limits)? })
    }

    pub(crate) fn read(name: &str, reader: impl Read, limits: &Limits) -> Result<Self> {
        let mut bytes = Vec::new();
        reader
            .take(limits.get(Limit::ScriptSize).saturating_add(1))
            .read_to_end(&mut bytes)
            .map_err(|cause| Error::reading(name, &cause))?;
        limits.check(Limit::ScriptSize, bytes.len() as u64, format_args!("`{name}` is too large"))?;
        let text = decode(&bytes).ok_or_else(|| {
            Diagnostic::error(format!("`{name}` is not a text file"))
                .help("give a script, saved as UTF-8, UTF-16 or Windows-1252 text")
        })?;
        Ok(Self::from_text(name, &text))
    }

    /// The folder that paths in the script are relative to.
    pub(crate) fn folder(&self) -> &Path {
        self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    /// The script's file name, which unlike its path is the same from every working folder.
    pub(crate) fn file_name(&self) -> String {
        match self.path.as_deref().and_then(Path::file_name) {
            Some(name) => name.to_string_lossy().into_owned(),
            None => self.name.clone(),
        }
    }

    /// The bytes of the line that holds `offset`, without its line end.
    fn line_around(&self, offset: usize) -> Range<usize> {
        let start = self.text[..offset].rfind('\n').map_or(0, |at| at + 1);
        let end = self.text[offset..].find('\n').map_or(self.text.len(), |at| offset + at);
        start..end
    }
}
