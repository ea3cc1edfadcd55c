//! A picture: the scene's own pixels if it has them, else a rendering. The recipe is in a text chunk.

use std::borrow::Cow;
use std::io::{self, Write};

use image::RgbaImage;

use super::{Contents, Plan, Writer};
use crate::model::{Model, Recipe};
use crate::options::Limit;
use crate::preview;
use crate::run::Needs;
use crate::source::{Diagnostic, Result};

const FLAGS: &[&str] = &["image-size", "view", "framing", "transparent", "up", "thickness"];
pub(super) static WRITER: Writer = Writer { needs: Needs::PICTURE, flags: FLAGS, companion: None, plan };

const DEFAULT_SIZE: [u32; 2] = [1280, 960];
const LONGEST_SIDE: u32 = i32::MAX as u32;

fn plan<'a>(model: &'a Model<'a>, _: Option<&str>) -> Result<Plan<'a>> {
    // Rendering is the slow part, so it is done before any temporary file exists.
    let image = match &model.scene.raster {
        Some(raster) => {
            warn_of_unused_flags(model);
            Cow::Borrowed(raster)
        }
        None => Cow::Owned(preview::render(model, size(model)?)?),
    };
    Ok(Contents::new(0, move |outlet| outlet.with_writer(|stream| encode(&image, &model.recipe, stream))).alone())
}

fn size(model: &Model<'_>) -> Result<[u32; 2]> {
    let [width, height] = model.options().image_size.unwrap_or(DEFAULT_SIZE);
    let problem = format_args!("a picture of {width}x{height} is too large");
    model.options().limits.check(Limit::Pixels, u64::from(width) * u64::from(height), problem)?;
    if width.max(height) > LONGEST_SIDE {
        return Err(Diagnostic::error(format!("{problem} for PNG")).help("choose a smaller --image-size").into());
    }
    Ok([width, height])
}

fn warn_of_unused_flags(model: &Model<'_>) {
    let given = model.options().given();
    // These may be meant for a mesh of the same run.
    let is_for_mesh = |flag| model.run.needs.mesh && !["image-size", "transparent"].contains(&flag);
    for flag in FLAGS.iter().filter(|&&flag| given.contains_key(flag) && !is_for_mesh(flag)) {
        let warning = format!("--{flag} has no effect on the PNG, which holds the script's own pixels");
        model.run.warn(Diagnostic::warning(warning));
    }
}

fn encode(image: &RgbaImage, recipe: &Recipe, stream: &mut dyn Write) -> io::Result<()> {
    let mut encoder = png::Encoder::new(stream, image.width(), image.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    encoder.set_deflate_compression(png::DeflateCompression::Level(3));
    encoder.add_text_chunk("Software".to_owned(), Recipe::GENERATOR.to_owned())?;
    encoder.add_text_chunk("eisenmesh".to_owned(), recipe.to_json())?;
    let mut writer = encoder.write_header()?;
    let mut rows = writer.stream_writer_with_size(1 << 16)?;
    rows.write_all(image)?;
    rows.finish()?;
    Ok(writer.finish()?)
}
