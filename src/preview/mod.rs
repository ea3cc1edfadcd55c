//! A ray tracer that makes a picture of a model, with no GPU or display.
//!
//! Every pixel depends only on the model and its own position, so the picture is the same on any number
//! of threads. The model is held in memory, within [`Limit::Memory`](crate::Limit::Memory).
//!
//! [`framing`] places the [`lens`], and [`gather`] puts the model on a [`stage`] in front of it. The
//! [`tracer`] finds what each ray meets, the [`studio`] lights that, and the [`film`] makes pixels of it.

mod bvh;
mod facet;
mod figure;
mod film;
mod framing;
mod gather;
mod lens;
mod pixel;
mod props;
mod sampling;
mod stage;
mod studio;
mod tracer;

use image::RgbaImage;

use crate::model::Model;
use crate::source::{Diagnostic, Result};
use lens::Lens;
use studio::Studio;

/// Renders `model` at `size`, which the caller has held to the limit on pixels.
pub(crate) fn render(model: &Model<'_>, size: [u32; 2]) -> Result<RgbaImage> {
    let options = model.options();
    film::check_memory(size, &options.limits)?;
    gather::check_memory(model)?;
    let camera = framing::camera(model, f64::from(size[0]) / f64::from(size[1]))?;
    let lens = Lens::new(&camera, model.totals().bounds, size);
    let stage = gather::stage(model, &lens)?;
    let studio = Studio::new(&lens, model.survey.ending.background, options.transparent);
    let (image, shows_model) = model.run.in_parallel(|| film::expose(&stage, &studio, &lens, &options.monitor))?;
    if !shows_model {
        let help = match (model.script_camera(options.framing), options.framing) {
            (Some(_), _) => "the script's camera misses the model; --view 35,22 frames it instead",
            (_, Some(_)) => "the box of --framing may miss the model",
            _ => "the model is invisible, edge-on or finer than a pixel; try another --view, or --framing a part",
        };
        model.run.warn(Diagnostic::warning("the picture shows only the background").help(help));
    }
    Ok(image)
}
