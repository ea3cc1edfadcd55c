//! Cuts a script into lines, and lines into their parts. Every part is a slice of the script, so it has a place.

use crate::source::{Diagnostic, Span};

/// The script's text, which tells where a slice of it lies.
#[derive(Clone, Copy)]
pub(super) struct Text<'a>(pub &'a str);

impl Text<'_> {
    pub(super) fn span(self, piece: &str) -> Span {
        let start = piece.as_ptr().addr().saturating_sub(self.0.as_ptr().addr());
        Span::from(start..start + piece.len())
    }

    pub(super) fn error(self, piece: &str, message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).help(help).at(self.span(piece))
    }
}

pub(super) enum Kind<'a> {
    /// What follows the `#`.
    Header(&'a str),
    /// The two sides of the arrow.
    Production(&'a str, &'a str),
    /// The keyword and the rest.
    Command(&'a str, &'a str),
}

/// A line that is neither empty nor a comment.
pub(super) struct Line<'a> {
    pub indentation: &'a str,
    pub text: &'a str,
    pub kind: Kind<'a>,
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let mut in_comment = false;
    text.lines().filter_map(move |line| {
        let text = line.trim();
        if text.starts_with("//") {
            return None;
        }
        let is_comment = in_comment || text.starts_with("/*") || text.contains("*/");
        in_comment = is_comment && !text.contains("*/");
        let indentation = &line[..line.len() - line.trim_start().len()];
        (!is_comment && !text.is_empty()).then(|| Line { indentation, text, kind: classify(text) })
    })
}

fn classify(line: &str) -> Kind<'_> {
    let (keyword, rest) = first_word(line);
    let prints_text = keyword.eq_ignore_ascii_case("out") && rest.contains('\'');
    match (line.strip_prefix('#'), line.split_once("->").or_else(|| line.split_once("=>"))) {
        (Some(header), _) => Kind::Header(header.trim()),
        (None, Some((left, right))) if !prints_text => Kind::Production(left.trim(), right.trim()),
        _ => Kind::Command(keyword, rest),
    }
}

pub(super) fn first_word(line: &str) -> (&str, &str) {
    let (word, rest) = line.split_at(line.find([' ', '\t', '(']).unwrap_or(line.len()));
    (word, rest.trim())
}

/// Splits `text` at each `is_separator` outside parentheses, and trims the parts.
pub(super) fn split(text: &str, is_separator: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let splits_here = move |character| {
        depth = match character {
            '(' => depth + 1,
            ')' => depth.saturating_sub(1),
            _ => depth,
        };
        depth == 0 && is_separator(character)
    };
    text.split(splits_here).map(str::trim)
}

/// The parts of `text` between commas. An empty text has none.
pub(super) fn arguments(text: &str) -> Vec<&str> {
    if text.trim().is_empty() { Vec::new() } else { split(text, |character| character == ',').collect() }
}

/// Turns indentation into depth.
///
/// A tab is one level, as in the original. With spaces, a line must either line up with an open block or be
/// indented further than the line before it.
#[derive(Default)]
pub(super) struct Margins<'a> {
    open: Vec<(&'a str, usize)>,
}

impl<'a> Margins<'a> {
    /// The depth of the next line, unless its indentation is ambiguous.
    pub(super) fn depth(&mut self, indentation: &'a str) -> Option<usize> {
        let is_tabs = |margin: &str| !margin.contains(' ');
        let mut closed_spaces = None;
        while let Some((closed, _)) = self.open.pop_if(|(margin, _)| !indentation.starts_with(*margin)) {
            closed_spaces = Some(closed_spaces == Some(true) || !is_tabs(closed));
        }
        let (margin, outer) = self.open.last().copied().unwrap_or(("", 0));
        let depth = match closed_spaces {
            _ if margin == indentation => return Some(outer),
            None | Some(false) if is_tabs(indentation) => indentation.len(),
            None => outer + 1,
            Some(_) => return None,
        };
        self.open.push((indentation, depth));
        Some(depth)
    }
}
