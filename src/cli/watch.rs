//! `--watch`: exports again whenever a file that the last run used is saved.
//!
//! Folders are watched and not files, since many editors save by replacing the file.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use eisenmesh::{Diagnostic, Error, ErrorKind, Monitor, Progress, Step};
use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

use super::terminal::Terminal;
use super::{Status, signals};

/// One save is several events; the export waits until they stop.
const SETTLE: Duration = Duration::from_millis(80);

pub(super) fn run(script: &Path, terminal: &Arc<Terminal>, mut export: impl FnMut(Monitor) -> Status) -> Status {
    let (sender, events) = mpsc::channel();
    let watcher = match notify::recommended_watcher(sender) {
        Ok(watcher) => watcher,
        Err(cause) => {
            return terminal
                .fail(&Error::new(ErrorKind::Io, Diagnostic::error(format!("cannot watch files: {cause}"))));
        }
    };
    let watched = Mutex::new(Watched { watcher, folders: HashSet::new(), files: HashSet::new() });
    let listener = Arc::new(Listener { terminal: terminal.clone(), watched });
    loop {
        listener.watched().files.clear();
        listener.uses_file(script);
        let status = export(Monitor::new(listener.clone()));
        if status >= Status::BadUsage {
            return status;
        }
        terminal.note(&format!("watching {}; Ctrl-C stops", script.display()));
        let mut saved = false;
        loop {
            match events.recv_timeout(if saved { SETTLE } else { signals::POLL }) {
                _ if signals::interrupted() => return Status::Interrupted,
                Ok(Ok(event)) if listener.watched().is_touched_by(&event) => saved = true,
                Err(_) if saved => break,
                _ => {}
            }
        }
    }
}

struct Watched {
    watcher: RecommendedWatcher,
    folders: HashSet<PathBuf>,
    files: HashSet<PathBuf>,
}

impl Watched {
    fn add(&mut self, path: &Path) -> Option<notify::Result<()>> {
        let folder = std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
        self.files.insert(folder.join(path.file_name()?));
        self.folders.insert(folder.clone()).then(|| self.watcher.watch(&folder, RecursiveMode::NonRecursive))
    }

    fn is_touched_by(&self, event: &Event) -> bool {
        event.need_rescan() || !event.kind.is_access() && event.paths.iter().any(|path| self.files.contains(path))
    }
}

/// Starts to watch each file before the run reads it, so that no save is missed.
struct Listener {
    terminal: Arc<Terminal>,
    watched: Mutex<Watched>,
}

impl Listener {
    fn watched(&self) -> MutexGuard<'_, Watched> {
        self.watched.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Progress for Listener {
    fn advance(&self, step: Step<'_>) {
        self.terminal.advance(step);
    }

    fn print(&self, line: &str) {
        self.terminal.print(line);
    }

    fn uses_file(&self, path: &Path) {
        // A link can be replaced, and so can the file behind it.
        for path in std::iter::once(path.to_owned()).chain(path.canonicalize()) {
            if let Some(Err(cause)) = self.watched().add(&path) {
                self.terminal.warn(&Diagnostic::warning(format!("cannot watch `{}`: {cause}", path.display())));
            }
        }
    }

    fn is_cancelled(&self) -> bool {
        self.terminal.is_cancelled()
    }
}
