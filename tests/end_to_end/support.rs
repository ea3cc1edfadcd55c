//! A folder to run the binary in, and geometry read back from its files.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use glam::{DMat4, DVec3};
use serde_json::Value;

pub(crate) struct Folder(tempfile::TempDir);

pub(crate) struct Outcome {
    pub status: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Folder {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, contents);
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// The sorted names in a subfolder, hidden ones too.
    pub(crate) fn names(&self, subfolder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(subfolder)).unwrap();
        let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_eisenmesh"));
        command.args(arguments).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a command line whose arguments hold no spaces.
    pub(crate) fn run(&self, line: &str) -> Outcome {
        self.run_with(&line.split_whitespace().collect::<Vec<_>>(), b"")
    }

    pub(crate) fn run_with(&self, arguments: &[&str], stdin: &[u8]) -> Outcome {
        let mut child = self.command(arguments).spawn().unwrap();
        drop(child.stdin.take().unwrap().write_all(stdin));
        let output = child.wait_with_output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        Outcome {
            status: output.status.code().unwrap_or_else(|| panic!("killed: {stderr}")),
            stdout: output.stdout,
            stderr,
        }
    }
}

impl Outcome {
    #[track_caller]
    pub(crate) fn ok(self) -> Self {
        assert_eq!(self.status, 0, "{}", self.stderr);
        self
    }

    /// Asserts the exit status, and that standard error holds each of `fragments`.
    #[track_caller]
    pub(crate) fn says(self, status: i32, fragments: &[&str]) -> Self {
        assert_eq!(self.status, status, "{}", self.stderr);
        for fragment in fragments {
            assert!(self.stderr.contains(fragment), "no `{fragment}` in:\n{}", self.stderr);
        }
        self
    }

    pub(crate) fn text(&self) -> &str {
        std::str::from_utf8(&self.stdout).unwrap()
    }

    /// Standard output as lines of JSON.
    pub(crate) fn rows(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

/// A file of the project, such as `examples/tree.es`.
pub(crate) fn project_file(name: &str) -> String {
    format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// The `jsonl` rows of a script that is saved as `name`.
#[track_caller]
pub(crate) fn placements(name: &str, script: &str, flags: &str) -> Vec<Value> {
    Folder::with(name, script).run(&format!("export {name} --format jsonl -o - {flags}")).ok().rows()
}

pub(crate) fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

pub(crate) fn matrix(row: &Value) -> DMat4 {
    DMat4::from_cols_slice(&numbers(&row["matrix"]))
}

#[track_caller]
pub(crate) fn assert_near(got: impl AsRef<[f64]>, wanted: impl AsRef<[f64]>, tolerance: f64) {
    let (got, wanted) = (got.as_ref(), wanted.as_ref());
    let is_near = got.len() == wanted.len() && got.iter().zip(wanted).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near, "{got:?} is not within {tolerance} of {wanted:?}");
}

/// Triangles in the world, as some reader saw them.
#[derive(Debug, Default)]
pub(crate) struct Triangles(pub Vec<[DVec3; 3]>);

impl Triangles {
    pub(crate) fn of_obj(path: impl AsRef<Path>) -> Self {
        let options =
            tobj::LoadOptions { triangulate: true, ignore_lines: true, ignore_points: true, ..Default::default() };
        let (models, _) = tobj::load_obj(path.as_ref(), &options).unwrap();
        let triangles = models.iter().flat_map(|model| {
            let corner = |index: u32| DVec3::from_slice(&model.mesh.positions[3 * index as usize..]);
            model.mesh.indices.as_chunks::<3>().0.iter().map(move |corners| corners.map(corner))
        });
        Self(triangles.collect())
    }

    pub(crate) fn volume(&self) -> f64 {
        self.0.iter().map(|[a, b, c]| a.dot(b.cross(*c)) / 6.0).sum()
    }

    pub(crate) fn area(&self) -> f64 {
        self.0.iter().map(|&[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
    }

    /// The lowest x, y and z, then the highest.
    pub(crate) fn bounds(&self) -> Vec<f64> {
        let corners = || self.0.iter().flatten().copied();
        [corners().reduce(DVec3::min).unwrap().to_array(), corners().reduce(DVec3::max).unwrap().to_array()].concat()
    }

    /// Whether, welded by position, every edge is crossed once in each direction.
    pub(crate) fn is_closed(&self) -> bool {
        let mut edges: HashMap<_, u32> = HashMap::new();
        for corners in &self.0 {
            let [a, b, c] = corners.map(|corner| (corner.as_vec3() + 0.0).to_array().map(f32::to_bits));
            [(a, b), (b, c), (c, a)].into_iter().for_each(|edge| *edges.entry(edge).or_default() += 1);
        }
        !edges.is_empty() && edges.iter().all(|(&(from, to), &count)| count == 1 && edges.contains_key(&(to, from)))
    }
}
