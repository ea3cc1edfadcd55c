//! Quoted data, and templates with holes in them.

use super::{Compiled, Compiler, Form, Syntax};
use crate::lang::linden::builtins;
use crate::lang::linden::heap::Value;
use crate::lang::linden::reader::{Datum, Kind};
use crate::source::Diagnostic;

pub(super) const SYNTAX: &[Syntax] = &[
    ("quote", "datum", |compiler, form| {
        let [datum] = form.parts else { return Err(form.malformed()) };
        compiler.constant(datum);
        Ok(())
    }),
    ("quasiquote", "template", |compiler, form| {
        let [template] = form.parts else { return Err(form.malformed()) };
        compiler.template(template, 0)
    }),
    ("unquote", "", stray_comma),
    ("unquote-splicing", "", stray_comma),
];

fn stray_comma(_: &mut Compiler<'_>, form: Form<'_, '_>) -> Compiled {
    Err(Diagnostic::error("this comma is outside a template")
        .help("remove it, or start the list around it with a backquote")
        .at(form.span))
}

fn has_holes(datum: &Datum<'_>) -> bool {
    let Kind::List(items, tail) = &datum.kind else { return false };
    matches!(datum.form(), Some(("unquote" | "unquote-splicing", [_])))
        || items.iter().chain(tail.as_deref()).any(has_holes)
}

impl<'a> Compiler<'a> {
    /// `depth` counts the templates between this datum and the one that is being filled.
    fn template(&mut self, datum: &Datum<'a>, depth: usize) -> Compiled {
        let depth = match datum.form() {
            Some(("unquote", [hole])) if depth == 0 => return self.expression(hole, false),
            Some(("unquote-splicing", [_])) if depth == 0 => {
                return Err(Diagnostic::error("`,@` has no list to splice into").help("write `,`").at(datum.span));
            }
            Some(("unquote" | "unquote-splicing", [_])) => depth - 1,
            Some(("quasiquote", [_])) => depth + 1,
            _ => depth,
        };
        match &datum.kind {
            Kind::List(items, tail) if has_holes(datum) => {
                let splices = depth == 0 && items.iter().any(|item| spliced(item).is_some());
                self.call_builtin(if splices { &builtins::APPEND } else { &builtins::CONS_ALL }, datum.span, |this| {
                    for item in items {
                        if splices { this.segment(item) } else { this.template(item, depth) }?;
                    }
                    match tail {
                        Some(tail) => this.template(tail, depth)?,
                        None => this.push(Value::Nil),
                    }
                    Ok(items.len() + 1)
                })
            }
            _ => {
                self.constant(datum);
                Ok(())
            }
        }
    }

    /// Pushes a list of what `item` adds to the list around it.
    fn segment(&mut self, item: &Datum<'a>) -> Compiled {
        match spliced(item) {
            Some(list) => self.expression(list, false),
            None => self.call_builtin(&builtins::LIST, item.span, |this| this.template(item, 0).map(|()| 1)),
        }
    }
}

fn spliced<'d, 'a>(item: &'d Datum<'a>) -> Option<&'d Datum<'a>> {
    if let Some(("unquote-splicing", [list])) = item.form() { Some(list) } else { None }
}
