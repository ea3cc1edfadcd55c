//! Removes the temporary files that a killed run left beside a job's outputs.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::staging::{TEMPORARY_SUFFIX, temporary_prefix};

/// Folders whose listing is remembered.
const MOST_FOLDERS: usize = 64;

/// The temporary files in the folders seen last. Those of other jobs may be another shard's, and stay.
#[derive(Default)]
pub(super) struct Leftovers(HashMap<PathBuf, Vec<String>>);

impl Leftovers {
    pub(super) fn remove_for(&mut self, output: &Path) {
        if self.0.len() > MOST_FOLDERS {
            self.0.clear();
        }
        let folder = Path::new(".").join(output.parent().unwrap_or(output));
        let temporaries = self.0.entry(folder.clone()).or_insert_with(|| {
            let names = std::fs::read_dir(&folder)
                .into_iter()
                .flatten()
                .flatten()
                .filter_map(|entry| entry.file_name().into_string().ok());
            names.filter(|name| name.ends_with(TEMPORARY_SUFFIX)).collect()
        });
        let prefix = temporary_prefix(output);
        let is_its_own = |name: &mut String| {
            name.strip_prefix(&prefix)
                .and_then(|rest| rest.strip_suffix(TEMPORARY_SUFFIX))
                .is_some_and(|random| !random.contains('.'))
        };
        temporaries.extract_if(.., is_its_own).for_each(|name| drop(std::fs::remove_file(folder.join(name))));
    }
}
