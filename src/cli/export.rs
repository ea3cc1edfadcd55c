//! `eisenmesh export`

use std::io::{IsTerminal, Stdout};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use eisenmesh::{Diagnostic, Error, ErrorKind, Format, Monitor, Options, Output, Report, Result};

use super::flags::{Flags, is_dash, open_script, script_name};
use super::terminal::Terminal;
use super::values::one_of;
use super::{Status, bad_usage, watch};

const AFTER_HELP: &str = "\
Examples:
  eisenmesh export tree.es -o tree.glb -o tree.png
  eisenmesh export tree.es -D depth=9 --seed 4 -o tree.obj --watch
  eisenmesh export coral.es --solid --size 80 --base 2 -o coral.3mf
  eisenmesh export --axiom F++F++F --rule 'F -> F-F++F-F' -D rotation=60 --iterations 4 -o koch.svg
  echo '12 * { rz 30 x 2 } box' | eisenmesh export - --format jsonl -o -";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(super) struct Arguments {
    /// The script; - for standard input
    #[arg(required_unless_present = "axiom")]
    script: Option<PathBuf>,
    /// A file to write, in the format of its extension; - for standard output. May be repeated
    #[arg(short, long = "output", value_name = "FILE", required = true)]
    outputs: Vec<PathBuf>,
    /// The format of the only output, or of those whose name does not tell
    #[arg(long, ignore_case = true, value_parser = one_of(Format::ALL, Format::name))]
    format: Option<Format>,
    #[command(flatten)]
    flags: Flags,
    /// Export again whenever the script or a file that it uses is saved
    #[arg(long, help_heading = "Feedback")]
    watch: bool,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    let script = arguments.script.as_deref();
    let to_stdout = arguments.outputs.iter().any(|path| is_dash(path));
    let terminal = Arc::new(Terminal::new(arguments.flags.feedback, to_stdout));
    let mut options = arguments.flags.options();
    let formats = match options.validate().and_then(|()| arguments.formats(&options)) {
        Ok(formats) => formats,
        Err(error) => return terminal.conclude(&script_name(script), &Err(error)),
    };
    let mut export_once = |monitor: Monitor| {
        options.monitor = monitor;
        terminal.clear_bar();
        let outcome = export(script, &arguments.outputs, &formats, &options);
        terminal.conclude(&script_name(script), &outcome)
    };
    match script {
        Some(script) if arguments.watch => watch::run(script, &terminal, export_once),
        _ => export_once(Monitor::new(terminal.clone())),
    }
}

impl Arguments {
    /// The format of each output, once they are known to make sense together.
    fn formats(&self, options: &Options) -> Result<Vec<Format>> {
        let streams = self.outputs.iter().filter(|path| is_dash(path)).count();
        if streams > 1 {
            return Err(bad_usage("standard output is named twice", "give `-o -` once"));
        }
        if self.watch && (streams > 0 || self.script.as_deref().is_none_or(is_dash)) {
            return Err(bad_usage("--watch needs files", "name a script file and output files"));
        }
        let formats = choose_formats(&self.outputs, self.format)?;
        let is_binary = |format: Format| match format {
            Format::Ply | Format::Stl => !options.ascii,
            _ => matches!(format, Format::Glb | Format::ThreeMf | Format::Png),
        };
        let floods = self.outputs.iter().zip(&formats).any(|(path, &format)| is_dash(path) && is_binary(format));
        if floods && std::io::stdout().is_terminal() {
            return Err(bad_usage("binary data would go to the terminal", "redirect it, or name a file with -o"));
        }
        Ok(formats)
    }
}

/// The format of each path: `given` for a lone output, else by extension and only then `given`.
pub(crate) fn choose_formats(paths: &[impl AsRef<Path>], given: Option<Format>) -> Result<Vec<Format>> {
    if let (Some(format), [_]) = (given, paths) {
        return Ok(vec![format]);
    }
    let by_name = paths.iter().map(|path| Format::of_path(path.as_ref()));
    let formats = by_name.map(|format| format.or_else(|error| given.ok_or(error))).collect::<Result<Vec<_>>>()?;
    match given {
        Some(format) if !formats.contains(&format) => Err(bad_usage(
            format!("--format {format} fits none of the outputs"),
            "each has its own extension: leave it out",
        )),
        _ => Ok(formats),
    }
}

fn export(script: Option<&Path>, paths: &[PathBuf], formats: &[Format], options: &Options) -> Result<Report> {
    let mut stdout = std::io::stdout();
    let mut unclaimed: Option<&mut Stdout> = Some(&mut stdout);
    let outputs = paths.iter().zip(formats).map(|(path, &format)| match unclaimed.take_if(|_| is_dash(path)) {
        Some(stdout) => Output::stream(format, stdout),
        None => Output::file_as(format, path),
    });
    open_script(script, options)?.export(options, outputs).map_err(|error| match error.kind() {
        // A reader may leave early, but not unnoticed if files were to follow.
        ErrorKind::ClosedPipe if paths.len() > 1 => {
            let lost = Diagnostic::error("the reader of standard output left early, so no file was written");
            Error::new(ErrorKind::Io, lost.help("let it read to the end, or write the files in another run"))
        }
        _ => error,
    })
}
