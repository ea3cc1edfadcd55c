//! Turns Ctrl-C into a request to stop, so that a run can remove its temporary files.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use super::Status;

pub(crate) const POLL: Duration = Duration::from_millis(50);
/// A run that has not stopped by then is blocked or deep in a library, where it has no temporary file.
const GRACE: Duration = Duration::from_secs(2);

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub(crate) fn interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Lets Ctrl-C stop a run whose progress is not shown.
pub(crate) struct Cancellation;

impl eisenmesh::Progress for Cancellation {
    fn is_cancelled(&self) -> bool {
        interrupted()
    }
}

/// Installs the handlers. Where that fails, a signal keeps its default effect.
pub(super) fn install() {
    // Catching this one turns a file size quota into an ordinary write error.
    #[cfg(unix)]
    drop(signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default()));

    let watchdog = std::thread::Builder::new().spawn(|| {
        while !interrupted() {
            std::thread::sleep(POLL);
        }
        std::thread::sleep(GRACE);
        std::process::exit(Status::Interrupted as i32);
    });
    for signal in [SIGINT, SIGTERM].into_iter().filter(|_| watchdog.is_ok()) {
        drop(signal_hook::flag::register(signal, Arc::clone(&INTERRUPTED)));
    }
}
