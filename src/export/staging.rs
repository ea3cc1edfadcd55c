//! Writes a file beside its final name, so that a failed run leaves nothing and damages nothing.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

pub(super) const TEMPORARY_SUFFIX: &str = ".part";

/// A file that takes its name on [`Staged::commit`], and is removed if it is dropped before.
pub(super) struct Staged {
    pub file: File,
    /// Absent for a device or a pipe, which is written directly.
    rename: Option<(TempPath, PathBuf)>,
}

impl Staged {
    pub(super) fn create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Ok(Self { file: File::options().write(true).open(path)?, rename: None });
        }
        // A link stays a link: the file that it points to is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Made as any new file is, for the usual permissions; tempfile's own are private.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(&temporary_prefix(path))
            .suffix(TEMPORARY_SUFFIX)
            .make_in(folder, |path| File::create_new(path))?
            .into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file, rename: Some((temporary, target)) })
    }

    /// Fails as [`Staged::create`] would, so that a wrong path is found before any work is done.
    pub(super) fn probe(path: &Path) -> io::Result<()> {
        match fs::metadata(path) {
            Ok(existing) if existing.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            // Opening a pipe would wait for its reader, and closing it would end that reader.
            Ok(existing) if !existing.is_file() => Ok(()),
            _ => Self::create(path).map(drop),
        }
    }

    pub(super) fn commit(self) -> io::Result<()> {
        drop(self.file);
        self.rename.map_or(Ok(()), |(temporary, target)| Ok(temporary.persist(target)?))
    }
}

/// How the temporary file's name starts. It is cut so that the longest legal name still has room.
pub(super) fn temporary_prefix(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    format!(".{}.", &name[..name.floor_char_boundary(200)])
}
