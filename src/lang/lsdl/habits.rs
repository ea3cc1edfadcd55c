//! Warns of what other L-system programs understand, and LSDL reads as something else.

use rustc_hash::FxHashMap;

use super::value::{Text, Texts};
use crate::source::{Diagnostic, Span};

/// The first `//` that is followed by a word in lower case, and so is hardly meant as two rolls.
pub(super) fn slash_comment(text: &str) -> Option<Diagnostic> {
    let starts_prose = |rest: &str| rest.bytes().take_while(u8::is_ascii_lowercase).take(3).count() == 3;
    let in_line = |line: &str| {
        let code = line.split(['#', '"']).next()?;
        let (slashes, _) = code.match_indices("// ").find(|&(at, _)| starts_prose(&code[at + 3..]))?;
        Some(line.as_ptr().addr() - text.as_ptr().addr() + slashes)
    };
    let start = text.lines().find_map(in_line)?;
    let warning = Diagnostic::warning("`//` rolls the turtle twice, and the text after it is read as symbols");
    Some(warning.help("start a comment with `#`").at(start..start + 2))
}

/// A name that looks meant as the turning angle, in a system that never mentions it again.
pub(super) fn misnamed_rotation(text: &str, origins: &FxHashMap<Text, Span>, texts: &Texts) -> Option<Diagnostic> {
    let origin = |name: &str| origins.get(&texts.find(name)?).copied();
    if origin("rotation").is_some() {
        return None;
    }
    let mut declared = ["angle", "delta"].into_iter().filter_map(|name| Some((name, origin(name)?)));
    let (name, span) = declared.find(|(name, _)| text.matches(name).nth(1).is_none())?;
    Some(Diagnostic::warning(format!("`{name}` is never used")).help("the turtle turns by `rotation`").at(span))
}
