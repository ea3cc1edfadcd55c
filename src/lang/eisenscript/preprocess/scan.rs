//! Finds the comments and directives in a script.

use std::ops::Range;

use crate::geometry::Color;

/// A part of a script that is not code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Piece {
    Comment,
    /// `#define` with its name and text.
    Define,
    /// `#input` with the rest of its line.
    Input,
    /// Another line that starts with `#`.
    Unknown,
}

pub(in crate::lang::eisenscript) fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_numeric()) && text.chars().all(is_name_part)
}

/// A finite decimal number or fraction.
pub(super) fn number(text: &str) -> Option<f64> {
    let (dividend, divisor) = text.split_once('/').unwrap_or((text, "1"));
    Some(dividend.trim().parse::<f64>().ok()? / divisor.trim().parse::<f64>().ok()?).filter(|value| value.is_finite())
}

/// The pieces of `text` in order. A directive ends where a comment starts.
pub(super) fn pieces(text: &str) -> Vec<(Piece, Range<usize>)> {
    let mut pieces = Vec::new();
    let mut directive: Option<(Piece, usize)> = None;
    let (mut at, mut parentheses, mut last_code, mut line_is_blank) = (0, 0_usize, b' ', true);
    while let Some(&byte) = text.as_bytes().get(at) {
        let found = match byte {
            // After an operand inside parentheses, `//` divides.
            b'/' if parentheses > 0 && text[at..].starts_with("//") && ends_operand(last_code) => {
                at += 1;
                None
            }
            b'/' | b'#' => piece_at(&text[at..], line_is_blank),
            _ => None,
        };
        let line_ends = byte == b'\n' && parentheses == 0;
        // Only a comment may interrupt an expression that goes on over several lines.
        if line_ends || found.is_some_and(|(piece, _)| piece != Piece::Comment || parentheses == 0) {
            pieces.extend(directive.take().map(|(piece, start)| (piece, start..at)));
        }
        match found {
            Some((piece @ (Piece::Define | Piece::Input), _)) => (directive, parentheses) = (Some((piece, at)), 0),
            Some((piece, length)) => {
                pieces.push((piece, at..at + length));
                at += length;
                continue;
            }
            None => {}
        }
        match byte {
            b'(' => parentheses += 1,
            b')' => parentheses = parentheses.saturating_sub(1),
            b'{' | b'}' => parentheses = 0,
            _ => {}
        }
        line_is_blank = byte == b'\n' || line_is_blank && byte.is_ascii_whitespace();
        last_code = if byte.is_ascii_whitespace() { last_code } else { byte };
        at += 1;
    }
    pieces.extend(directive.map(|(piece, start)| (piece, start..text.len())));
    pieces.sort_by_key(|(_, range)| range.start);
    pieces
}

fn ends_operand(byte: u8) -> bool {
    !byte.is_ascii() || byte.is_ascii_alphanumeric() || b"_.)]".contains(&byte)
}

/// The piece that `rest` starts with, and its length unless it is a directive.
fn piece_at(rest: &str, starts_line: bool) -> Option<(Piece, usize)> {
    let line = || rest.find('\n').unwrap_or(rest.len());
    if let Some(inside) = rest.strip_prefix("/*") {
        return Some((Piece::Comment, inside.find("*/").map_or(rest.len(), |end| end + 4)));
    }
    let Some(after) = rest.strip_prefix('#') else { return rest.starts_with("//").then(|| (Piece::Comment, line())) };
    match &after[..after.find(|next| !is_name_part(next)).unwrap_or(after.len())] {
        "" => Some((Piece::Comment, line())),
        word if word.eq_ignore_ascii_case("define") => Some((Piece::Define, 0)),
        word if word.eq_ignore_ascii_case("input") => Some((Piece::Input, 0)),
        word => (starts_line && Color::parse(&rest[..=word.len()]).is_none()).then(|| (Piece::Unknown, line())),
    }
}
