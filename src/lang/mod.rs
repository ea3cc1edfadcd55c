//! The languages. Each parses its scripts and evaluates them to a [`Scene`], and knows no file format.

mod channels;
mod eisenscript;
mod grove;
mod lilac;
mod linden;
mod lsdl;
mod numbers;
mod picture;
mod steps;

use std::path::Path;

use numbers::{general_format, json_number};
pub(crate) use steps::Steps;

use crate::options::{Options, named_enum};
use crate::run::Run;
use crate::scene::Scene;
use crate::source::{Result, Source};

named_enum! {
    /// A language that scripts can be written in.
    Language {
        /// Structure Synth's EisenScript and its extension (`.es`).
        EisenScript = "eisenscript",
        /// LSysGen's L-systems, extended to three dimensions (`.lsd`).
        Lsdl = "lsdl",
        /// Lilac's graphs of per-pixel nodes (`.lilac`).
        Lilac = "lilac",
        /// Grove, a flat turtle language, in both of its dialects (`.grove`).
        Grove = "grove",
        /// linden-scheme: L-systems written in Scheme (`.scm`).
        Linden = "linden" | "linden-scheme",
    }
}

impl Language {
    pub(crate) fn frontend(self) -> &'static Frontend {
        match self {
            Self::EisenScript => &eisenscript::FRONTEND,
            Self::Lsdl => &lsdl::FRONTEND,
            Self::Lilac => &lilac::FRONTEND,
            Self::Grove => &grove::FRONTEND,
            Self::Linden => &linden::FRONTEND,
        }
    }

    /// The language of `source`: by its extension, else by its content.
    pub(crate) fn of(source: &Source) -> Option<Self> {
        let extension = Path::new(&source.name).extension().unwrap_or_default();
        let languages = || Self::ALL.iter().copied();
        languages().find(|language| extension.eq_ignore_ascii_case(language.frontend().extension)).or_else(|| {
            let scored = languages().map(|language| ((language.frontend().resemblance)(&source.text), language));
            let (score, likeliest) = scored.rev().max_by_key(|&(score, _)| score)?;
            (score > 0).then_some(likeliest)
        })
    }
}

/// A language's line in the table.
pub(crate) struct Frontend {
    pub extension: &'static str,
    /// How many lines of a text are typical of this language and unusual in the others.
    pub resemblance: fn(&str) -> usize,
    /// The flags that it uses, among those that only some languages do.
    pub flags: &'static [&'static str],
    /// Parses a script. Of the options, only the limits and what changes the syntax may matter.
    pub parse: fn(&Source, &Options) -> Result<Box<dyn Program>>,
}

/// A parsed script, which can be evaluated many times and on many threads.
///
/// Spans in errors and warnings are in the source that it was parsed from.
pub(crate) trait Program: Send + Sync {
    /// Evaluates the script. Every name in `run.options.defines` is one that [`Program::inputs`] accepts.
    fn evaluate<'a>(&'a self, source: &'a Source, run: &'a Run<'a>) -> Result<Scene<'a>>;

    /// The names that `-D` can set.
    fn inputs(&self) -> Vec<String>;

    /// The names that `--system` can choose from.
    fn systems(&self) -> Vec<String> {
        Vec::new()
    }
}
