//! Plain text: the final word of a rewriting system.

use super::{Contents, Plan, Writer};
use crate::model::Model;
use crate::run::Needs;
use crate::source::{Diagnostic, Error, Result};

pub(super) static WRITER: Writer = Writer { needs: Needs::WORD, flags: &[], companion: None, plan };

fn plan<'a>(model: &'a Model<'a>, _: Option<&str>) -> Result<Plan<'a>> {
    let word = model.scene.word.as_ref().ok_or_else(|| {
        let refusal = format!("txt holds the final word of an L-system, and `{}` makes none", model.recipe.script);
        Error::usage(Diagnostic::error(refusal).help("use jsonl for a list of its shapes as text"))
    })?;
    Ok(Contents::new(0, move |outlet| outlet.with_writer(|writer| word.write(writer))).alone())
}
