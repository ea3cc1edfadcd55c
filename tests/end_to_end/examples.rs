//! Every example is a model with no options and no warnings.

use crate::support::{Folder, project_file};

#[test]
fn every_example_runs_cleanly() {
    let files = std::fs::read_dir(project_file("examples")).unwrap().map(|entry| entry.unwrap().path());
    for script in files.filter(|path| path.extension().is_some_and(|extension| extension != "py")) {
        let report = Folder::new().run_with(&["check", script.to_str().unwrap(), "--json"], b"").ok().json();
        assert!(report["triangles"].as_u64() > Some(100) && report["warnings"] == serde_json::json!([]), "{report}");
    }
}
