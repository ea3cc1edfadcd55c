//! Everything that a caller can choose. Field names follow the command line's flags.

mod limits;
mod named;
mod validate;

use std::collections::BTreeMap;
use std::path::PathBuf;

pub use limits::{Limit, Limits};
pub(crate) use named::named_enum;
use serde::Serialize;

use crate::geometry::Bounds;
use crate::lang::Language;
use crate::progress::Monitor;

const DEFAULT_DETAIL: u32 = 16;

named_enum! {
    /// Whose rules an EisenScript follows where the two differ.
    Dialect {
        /// With inputs, expressions and rule parameters; shapes are centred on the origin.
        Extended = "extended",
        /// As Structure Synth 1.5 behaves.
        StructureSynth = "structure-synth",
    }
}

named_enum! {
    /// The axis that points up.
    Up {
        /// +Y, as in glTF.
        Y = "y",
        /// +Z, as on a printer's bed.
        Z = "z",
    }
}

named_enum! {
    /// How a glTF file holds the primitives.
    Layout {
        /// A few large meshes: quickest in Blender.
        Merged = "merged",
        /// `EXT_mesh_gpu_instancing`: smallest, for the web.
        Instanced = "instanced",
        /// A node for each primitive, for editing parts.
        Nodes = "nodes",
    }
}

named_enum! {
    /// How a file holds colours.
    Colors {
        /// A material for each colour.
        Materials = "materials",
        /// A colour for each vertex.
        Vertex = "vertex",
        /// No colours.
        None = "none",
    }
}

/// How to evaluate a script and write its model. Start from the default and set what you need.
///
/// `None` leaves a choice to the script or the format. An option that neither the script's language
/// nor any output uses gives a warning.
#[derive(Debug, Clone, Default, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Options {
    /// The script's language, instead of judging by its extension or content.
    pub language: Option<Language>,
    /// Values for the script's inputs, constants or settings, as they would be written in it.
    pub defines: BTreeMap<String, String>,
    /// The seed of all random choices, instead of the script's or 0.
    pub seed: Option<u32>,
    /// EisenScript's depth limit, instead of the script's.
    pub max_depth: Option<u32>,
    /// A hard cap on objects, instead of the script's; 0 is none.
    pub max_objects: Option<u64>,
    /// EisenScript's dialect, instead of judging by the script's syntax.
    pub dialect: Option<Dialect>,
    /// Whether EisenScript's unit cube is centred on the origin, instead of following the dialect.
    pub origin_center: Option<bool>,
    /// Which of a file's L-systems to run.
    pub system: Option<String>,
    /// How often to rewrite an L-system's word.
    pub iterations: Option<u32>,
    /// An LSDL axiom, instead of the script's.
    pub axiom: Option<String>,
    /// LSDL rules, added to the script's.
    #[serde(rename = "rule")]
    pub rules: Vec<String>,
    /// The value of Grove's `time()`, in seconds.
    pub time: Option<f64>,

    /// Segments around a round shape, from 3 to 256; 16 by default.
    pub detail: Option<u32>,
    /// OBJ, PLY or STL files that replace or add primitives, by name.
    #[serde(rename = "primitive", serialize_with = "lossy_paths")]
    pub primitives: BTreeMap<String, PathBuf>,
    /// Turns lines, grids and points into tubes, frames and balls this thick, in the script's units.
    pub thickness: Option<f64>,
    /// The script's up axis. Setting it stands the model upright in each format.
    pub up: Option<Up>,
    /// The height of a Lilac relief, as a fraction of its longer side.
    pub relief_depth: Option<f64>,
    /// Makes the dark parts of a Lilac relief the high ones, as in a lithophane.
    pub invert: bool,

    /// Unites the model into watertight bodies. Each of the next five options implies it.
    pub solid: bool,
    /// The solid's longest side, in millimetres.
    pub size: Option<f64>,
    /// Thickens parts that are thinner than this, in millimetres.
    pub min_thickness: Option<f64>,
    /// Rebuilds the surface from voxels of this size, in millimetres, instead of uniting exactly.
    pub voxel: Option<f64>,
    /// Stands the solid in a plate this thick, in millimetres.
    pub base: Option<f64>,
    /// Drops every body but the largest.
    pub keep_largest: bool,

    /// How glTF holds the primitives; merged by default.
    pub layout: Option<Layout>,
    /// How files hold colours, instead of what suits the format and the model.
    pub colors: Option<Colors>,
    /// Writes text instead of binary, where a format has both.
    pub ascii: bool,
    /// A picture's width and height in pixels.
    pub image_size: Option<[u32; 2]>,
    /// Looks at the model from this azimuth and elevation in degrees, instead of through the script's camera.
    pub view: Option<[f64; 2]>,
    /// Frames this box instead of the model, so that a sequence of pictures does not jump.
    pub framing: Option<Bounds>,
    /// Leaves a picture's background transparent.
    pub transparent: bool,

    /// Threads to use; 0 is all cores. The output is the same for any number.
    #[serde(skip)]
    pub threads: usize,
    /// What a run may use.
    #[serde(skip)]
    pub limits: Limits,
    /// Who hears of the run's progress.
    #[serde(skip)]
    pub monitor: Monitor,
}

impl Options {
    pub(crate) fn detail(&self) -> u32 {
        self.detail.unwrap_or(DEFAULT_DETAIL)
    }

    pub(crate) fn thread_count(&self) -> usize {
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            count => count,
        }
    }

    pub(crate) fn wants_solid(&self) -> bool {
        let lengths = [self.size, self.min_thickness, self.voxel, self.base];
        self.solid || self.keep_largest || lengths.iter().any(Option::is_some)
    }

    /// The options that are set, by the name of their flag.
    pub(crate) fn given(&self) -> serde_json::Map<String, serde_json::Value> {
        let defaults = serde_json::to_value(Self::default()).unwrap_or_default();
        let Ok(serde_json::Value::Object(mut given)) = serde_json::to_value(self) else {
            return serde_json::Map::new();
        };
        given.retain(|flag, value| defaults[flag] != *value);
        given
    }
}

/// serde refuses a path that is not UTF-8.
fn lossy_paths<S: serde::Serializer>(paths: &BTreeMap<String, PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(paths.iter().map(|(name, path)| (name, path.to_string_lossy())))
}
