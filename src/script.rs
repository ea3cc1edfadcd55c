//! The whole pipeline: script, scene, model, files.

use std::io::Read;
use std::path::Path;

use crate::export::{self, Format, Output};
use crate::lang::{Language, Program};
use crate::mesh::Mesher;
use crate::model::{Model, Recipe};
use crate::options::Options;
use crate::report::Report;
use crate::run::{Needs, Run};
use crate::solid;
use crate::source::{Diagnostic, Error, Result, Severity, Source};

/// A parsed script. It can be run any number of times, with other seeds and inputs, on any thread.
pub struct Script {
    source: Source,
    language: Language,
    /// Whether nothing told the language, so that it is only the default.
    is_guess: bool,
    program: Box<dyn Program>,
}

impl Script {
    /// Reads and parses the file at `path`. Files that the script names are looked for beside it.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Self::parse(Source::open(path.as_ref(), &options.limits)?, options)
    }

    /// Reads and parses a script from a stream or from bytes.
    ///
    /// `name` stands for it in messages, and its extension may tell the language.
    pub fn read(name: &str, reader: impl Read, options: &Options) -> Result<Self> {
        Self::parse(Source::read(name, reader, &options.limits)?, options)
    }

    fn parse(source: Source, options: &Options) -> Result<Self> {
        options.validate()?;
        let known = options.language.or_else(|| Language::of(&source));
        let (language, is_guess) = (known.unwrap_or(Language::EisenScript), known.is_none());
        let parsed = options.limits.with_stack(|| (language.frontend().parse)(&source, options));
        let program = parsed.map_err(|error| explain(error, &source, is_guess))?;
        Ok(Self { source, language, is_guess, program })
    }

    /// The language that the script was read as.
    pub fn language(&self) -> Language {
        self.language
    }

    /// The names that [`Options::defines`] can set.
    pub fn inputs(&self) -> Vec<String> {
        self.program.inputs()
    }

    /// The names that [`Options::system`] can choose from.
    pub fn systems(&self) -> Vec<String> {
        self.program.systems()
    }

    /// Evaluates the script and writes nothing. A script that draws nothing only gets a warning.
    pub fn check(&self, options: &Options) -> Result<Report> {
        self.export(options, [])
    }

    /// Evaluates the script and writes it to every output. If that fails, no file is changed.
    pub fn export<'a>(&self, options: &Options, outputs: impl IntoIterator<Item = Output<'a>>) -> Result<Report> {
        options.validate()?;
        let outputs: Vec<Output<'_>> = outputs.into_iter().collect();
        let least = match (options.wants_solid(), outputs.is_empty()) {
            (true, _) => Needs::MESH,
            (false, true) => Needs::CHECK,
            (false, false) => Needs::default(),
        };
        let run =
            Run::new(options, outputs.iter().map(|output| output.format().writer().needs).fold(least, Needs::and));
        let outcome = options.limits.with_stack(|| self.run(&run, outputs));
        let mut report = outcome.map_err(|error| explain(error, &self.source, self.is_guess))?;
        report.warnings = run.take_warnings();
        report.warnings.iter_mut().for_each(|warning| warning.locate(&self.source));
        Ok(report)
    }

    fn run(&self, run: &Run<'_>, outputs: Vec<Output<'_>>) -> Result<Report> {
        self.check_defines(run.options)?;
        self.warn_of_unused_options(run, &outputs);
        self.source.path.iter().for_each(|path| run.uses_file(path));

        let mesher = Mesher::new(run)?;
        let scene = self.program.evaluate(&self.source, run)?;
        export::check_destinations(&outputs, &run.files_used())?;
        let recipe = Recipe::new(&self.source, self.language, &scene, run.options);
        let mut model = Model::new(scene, mesher, recipe, run)?;
        review(&model, outputs.is_empty())?;

        let mut report = Report::new(&self.source, self.language, &model);
        if run.options.wants_solid() && model.totals().parts > 0 {
            let measured;
            (model, measured) = solid::make(model)?;
            report.add_solid(measured, &model);
        }
        report.outputs = export::write_all(&model, outputs)?;
        Ok(report)
    }

    fn check_defines(&self, options: &Options) -> Result<()> {
        let inputs = if options.defines.is_empty() { Vec::new() } else { self.inputs() };
        let unknown = options.defines.keys().filter(|name| !inputs.contains(name)).map(|name| {
            let known = match inputs.len() {
                0 => "it has none".to_owned(),
                _ => format!("it has {}", inputs.iter().take(20).cloned().collect::<Vec<_>>().join(", ")),
            };
            Diagnostic::error(format!("`{}` has no input `{name}` for -D to set", self.source.name))
                .help(known)
                .suggest(name, inputs.iter().map(String::as_str))
        });
        Error::if_any(unknown.collect())
    }

    fn warn_of_unused_options(&self, run: &Run<'_>, outputs: &[Output<'_>]) {
        for flag in run.options.given().keys().map(String::as_str) {
            let language_uses = |language: &Language| language.frontend().flags.contains(&flag);
            let format_uses = |format: Format| format.writer().flags.contains(&flag);
            let shapes_the_model = run.needs.mesh && flag == "thickness" || run.options.wants_solid() && flag == "up";
            if flag == "iterations" && language_uses(&self.language) && run.options.defines.contains_key(flag) {
                run.warn(Diagnostic::warning("-D iterations has no effect: --iterations wins"));
            }
            if language_uses(&self.language) || shapes_the_model {
                continue;
            }
            let users: Vec<&str> =
                Format::ALL.iter().filter(|&&format| format_uses(format)).map(|f| f.name()).collect();
            if !users.is_empty() && !outputs.iter().any(|output| format_uses(output.format())) {
                run.warn(Diagnostic::warning(format!("--{flag} has no effect here: it is for {}", users.join(", "))));
            } else if users.is_empty() && Language::ALL.iter().any(language_uses) {
                run.warn(Diagnostic::warning(format!("--{flag} has no effect on {} scripts", self.language)));
            }
        }
    }
}

impl std::fmt::Debug for Script {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Script").field("name", &self.source.name).field("language", &self.language).finish()
    }
}

/// Locates `error` in `source`. A script whose language `is_guess` may only be in another one.
fn explain(error: Error, source: &Source, is_guess: bool) -> Error {
    let hint = (is_guess && error.is_located()).then(|| {
        Diagnostic::warning("nothing told this script's language, so it was read as EisenScript")
            .help("name another with --language")
    });
    error.located_in(source).explained_by(hint)
}

/// Passes on the evaluator's warnings, and refuses a model with nothing in it unless it is `only_checked`.
fn review(model: &Model<'_>, only_checked: bool) -> Result<()> {
    let (run, totals, ending) = (model.run, model.totals(), &model.survey.ending);
    ending.warnings.iter().for_each(|warning| run.warn(warning.clone()));
    let is_placed = |name: &str| {
        let primitives = model.mesher.primitives();
        primitives.find(name).is_some_and(|primitive| model.survey.counts.contains_key(primitives.name(primitive)))
    };
    for name in run.options.primitives.keys().filter(|name| !is_placed(name)) {
        let unused = Diagnostic::warning(format!("--primitive {name} has no effect: the script never places it"));
        run.warn(unused.help("a script's own rule of that name wins"));
    }
    let needs_shapes = run.needs.mesh || run.needs.items || run.needs.picture && model.scene.raster.is_none();
    let no_extent = "have no extent or lie beyond the range of 32-bit numbers";
    if totals.parts == 0 && needs_shapes {
        let cause = match &ending.why_empty {
            _ if totals.skipped > 0 => {
                Diagnostic::error(format!("the script draws nothing: all its objects {no_extent}"))
                    .help("look for a scale of 0, or one that grows without end")
            }
            Some(cause) => cause.clone(),
            None => Diagnostic::error("the script draws nothing"),
        };
        if !only_checked {
            let clues = run.take_warnings().into_iter().filter(|warning| warning.span().is_some());
            return Err(Error::from(cause).explained_by(clues));
        }
        run.warn(cause.with_severity(Severity::Warning));
    } else if totals.skipped > 0 && run.needs.mesh {
        run.warn(Diagnostic::warning(format!("skipped {} objects that {no_extent}", totals.skipped)));
    }
    Ok(())
}
