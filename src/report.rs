//! What a run tells of its result.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::geometry::Bounds;
use crate::lang::Language;
use crate::model::Model;
use crate::options::Dialect;
use crate::solid::Solid;
use crate::source::{Diagnostic, Source};

/// The result of a run. It serialises to what `--json` prints.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The script's name or path, as it was given.
    pub script: String,
    /// The language that it was read as.
    pub language: Language,
    /// The dialect, for a language that has several.
    pub dialect: Option<Dialect>,
    /// The seed that gives this model again.
    pub seed: u32,
    /// Primitives and line segments that the script drew.
    pub objects: u64,
    /// The objects by kind.
    pub counts: BTreeMap<String, u64>,
    /// Objects that are in no mesh, because they have no extent or lie beyond the range of `f32`.
    pub skipped: u64,
    /// Triangles in the mesh, with a quad as two.
    pub triangles: u64,
    /// The model's box before [`Options::up`](crate::Options::up) turns it, or none if it is empty.
    pub bounds: Option<Bounds>,
    /// The script's inputs, with the values that were used.
    pub inputs: serde_json::Map<String, serde_json::Value>,
    /// Whether a limit on objects cut the model short.
    pub truncated: bool,
    /// Whether the script sets a camera of its own.
    #[serde(skip)]
    pub has_camera: bool,
    /// What may not be as intended.
    pub warnings: Vec<Diagnostic>,
    /// What was written, in the order of the outputs.
    pub outputs: Vec<Written>,
    /// The solid, if one was asked for. Then `triangles` and `bounds` are its own, as it is written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solid: Option<Solid>,
}

/// A file or stream that was written.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Written {
    /// The path as it was given, or `-` for a stream.
    pub path: String,
    /// Its size.
    pub bytes: u64,
    /// Files that belong to it: a `.mtl` or a `.bin`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub companions: Vec<Written>,
}

impl Report {
    /// The report of `model`, so far without warnings or outputs.
    pub(crate) fn new(source: &Source, language: Language, model: &Model<'_>) -> Self {
        let totals = model.totals();
        Self {
            script: source.name.clone(),
            language,
            dialect: model.scene.dialect,
            seed: model.scene.seed,
            objects: totals.objects,
            counts: model.survey.counts.clone(),
            skipped: totals.skipped,
            triangles: totals.triangles,
            bounds: Some(totals.bounds).filter(|bounds| !bounds.is_empty()),
            inputs: model.scene.inputs.clone(),
            truncated: model.survey.ending.truncated,
            has_camera: model.survey.ending.camera.is_some(),
            warnings: Vec::new(),
            outputs: Vec::new(),
            solid: None,
        }
    }

    /// Tells of `solid`, whose surface is `model`, and keeps the counts of what the script drew.
    pub(crate) fn add_solid(&mut self, solid: Solid, model: &Model<'_>) {
        self.triangles = model.totals().triangles;
        self.bounds = Some(model.totals().bounds);
        self.solid = Some(solid);
    }
}
