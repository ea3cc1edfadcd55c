//! What a file records about how it was made, so that it can be made again.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::lang::Language;
use crate::options::{Dialect, Options};
use crate::scene::Scene;
use crate::source::Source;

/// Flags that are recorded with the value that was used, or that choose a file's form and not its model.
const NOT_LISTED: [&str; 11] = [
    "language",
    "dialect",
    "seed",
    "defines",
    "layout",
    "colors",
    "ascii",
    "image-size",
    "view",
    "framing",
    "transparent",
];

/// The script, seed, inputs and options of a model. It holds no time and no folder, so files repeat.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Recipe {
    pub script: String,
    language: Language,
    #[serde(skip_serializing_if = "Option::is_none")]
    dialect: Option<Dialect>,
    seed: u32,
    inputs: Map<String, Value>,
    #[serde(skip_serializing_if = "Map::is_empty")]
    options: Map<String, Value>,
}

impl Recipe {
    /// The program that made the file.
    pub(crate) const GENERATOR: &str = concat!("eisenmesh ", env!("CARGO_PKG_VERSION"));

    pub(crate) fn new(source: &Source, language: Language, scene: &Scene<'_>, options: &Options) -> Self {
        let mut plain = options.clone();
        plain.detail.take_if(|detail| *detail == Options::default().detail());
        plain.primitives.values_mut().for_each(|path| *path = path.file_name().unwrap_or_default().into());
        let mut options = plain.given();
        options.retain(|flag, _| !NOT_LISTED.contains(&flag.as_str()));
        let Scene { dialect, seed, ref inputs, .. } = *scene;
        Self { script: source.file_name(), language, dialect, seed, inputs: inputs.clone(), options }
    }

    /// The script's name without its extension, which names the model in a file.
    pub(crate) fn title(&self) -> &str {
        self.script.rsplit_once('.').map_or(self.script.as_str(), |(stem, _)| stem)
    }

    /// One line of ASCII with what matters most first, for a header that may cut it short.
    pub(crate) fn in_brief(&self) -> String {
        let settings = self.inputs.iter().chain(&self.options).map(|(name, value)| format!(" {name}={value}"));
        let line = format!("{} seed={} {}{}", Self::GENERATOR, self.seed, self.script, settings.collect::<String>());
        line.replace(|character| !(' '..='~').contains(&character), "?")
    }

    /// One line of JSON in ASCII, which fits a comment in any format.
    pub(crate) fn to_json(&self) -> String {
        let mut ascii = String::new();
        for character in serde_json::to_string(self).unwrap_or_default().chars() {
            match character {
                ' '..='~' => ascii.push(character),
                _ => ascii.extend(character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}"))),
            }
        }
        ascii
    }
}
