//! What the stages of one run share: its options, its threads and the files that it has read.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::options::Options;
use crate::source::{Diagnostic, Error, ErrorKind, Result};

/// What a run's outputs are made from, so that work which none of them needs can be left out.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Needs {
    /// Triangles: a mesh format, a solid or a check.
    pub mesh: bool,
    /// The scene's items as they are: placements, paths and polygons.
    pub items: bool,
    /// A picture: the scene's own pixels if it has them, else a rendering of its triangles.
    pub picture: bool,
    /// The final word of a rewriting system.
    pub word: bool,
    /// The parts counted by the groups that a GPU draws.
    pub census: bool,
    /// More plays of the scene than the one that counts it.
    pub replay: bool,
}

impl Needs {
    const ANY_OUTPUT: Self =
        Self { mesh: false, items: false, picture: false, word: false, census: false, replay: true };
    pub(crate) const CHECK: Self = Self { replay: false, ..Self::MESH };
    pub(crate) const GROUPED_MESH: Self = Self { census: true, ..Self::MESH };
    pub(crate) const MESH: Self = Self { mesh: true, ..Self::ANY_OUTPUT };
    pub(crate) const ITEMS: Self = Self { items: true, ..Self::ANY_OUTPUT };
    pub(crate) const PICTURE: Self = Self { picture: true, ..Self::ANY_OUTPUT };
    pub(crate) const WORD: Self = Self { word: true, ..Self::ANY_OUTPUT };

    #[must_use]
    pub(crate) fn and(self, other: Self) -> Self {
        let Self { mesh, items, picture, word, census, replay } = other;
        Self {
            mesh: self.mesh | mesh,
            items: self.items | items,
            picture: self.picture | picture,
            word: self.word | word,
            census: self.census | census,
            replay: self.replay | replay,
        }
    }
}

/// One evaluation of one script, with its outputs.
pub(crate) struct Run<'a> {
    pub options: &'a Options,
    pub needs: Needs,
    inputs: Mutex<Vec<PathBuf>>,
    warnings: Mutex<Vec<Diagnostic>>,
    pool: OnceLock<Result<rayon::ThreadPool>>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(options: &'a Options, needs: Needs) -> Self {
        Self { options, needs, inputs: Mutex::default(), warnings: Mutex::default(), pool: OnceLock::new() }
    }

    /// Notes a file before it is read, so that it is watched and never overwritten.
    pub(crate) fn uses_file(&self, path: &Path) {
        self.options.monitor.uses_file(path);
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
    }

    pub(crate) fn files_used(&self) -> Vec<PathBuf> {
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Adds a warning to the report, once. A span is taken to be in the run's script.
    pub(crate) fn warn(&self, warning: Diagnostic) {
        const MOST_WARNINGS: usize = 50;
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        let has_room = warning.span().is_none() || warnings.len() < MOST_WARNINGS;
        if has_room && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub(crate) fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Runs `work` so that rayon's iterators in it use the run's number of threads.
    pub(crate) fn in_parallel<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let pool = self.pool.get_or_init(|| {
            rayon::ThreadPoolBuilder::new().num_threads(self.options.thread_count()).build().map_err(|cause| {
                let diagnostic = Diagnostic::error(format!("cannot start threads: {cause}"));
                Error::new(ErrorKind::Io, diagnostic.help("ask for fewer with --threads"))
            })
        });
        pool.as_ref().map_err(Error::clone)?.install(work)
    }
}
