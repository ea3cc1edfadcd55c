//! Pictures that scripts name.

use std::path::{Path, PathBuf};

use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageReader, RgbaImage};

use super::lilac;
use crate::options::Limit;
use crate::run::Run;
use crate::source::{Diagnostic, Error, Result, Source};

/// The file that `script` means by `name`: the one beside it, else the one in the working folder.
pub(super) fn find(name: &str, script: &Source) -> PathBuf {
    let beside = script.folder().join(name);
    if !beside.exists() && Path::new(name).exists() { name.into() } else { beside }
}

/// Reads a PNG or JPEG file as it is stored, like Structure Synth, or paints a Lilac script.
pub(super) fn open(path: &Path, run: &Run<'_>) -> Result<RgbaImage> {
    if !is_lilac(path) {
        return Ok(pixels(decoder(path, run)?, path, run)?.into_rgba8());
    }
    run.uses_file(path);
    lilac::pixels(&Source::open(path, &run.options.limits)?, run)
}

/// The width and height of what [`decode`] gives.
pub(super) fn size(path: &Path, run: &Run<'_>) -> Result<[u32; 2]> {
    use Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};
    let mut decoder = decoder(path, run)?;
    let (width, height) = decoder.dimensions();
    let is_sideways = matches!(orientation(&mut decoder), Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH);
    Ok(if is_sideways { [height, width] } else { [width, height] })
}

/// Reads a PNG or JPEG file, whatever its extension, and turns a photo the way that viewers show it.
pub(super) fn decode(path: &Path, run: &Run<'_>) -> Result<RgbaImage> {
    let mut decoder = decoder(path, run)?;
    let orientation = orientation(&mut decoder);
    let mut picture = pixels(decoder, path, run)?;
    picture.apply_orientation(orientation);
    Ok(picture.into_rgba8())
}

fn orientation(decoder: &mut impl ImageDecoder) -> Orientation {
    decoder.orientation().unwrap_or(Orientation::NoTransforms)
}

fn pixels(decoder: impl ImageDecoder, path: &Path, run: &Run<'_>) -> Result<DynamicImage> {
    let (limits, (width, height)) = (&run.options.limits, decoder.dimensions());
    let (pixels, problem) = (u64::from(width) * u64::from(height), format!("`{}` is {width}x{height}", path.display()));
    limits.check(Limit::Pixels, pixels, &problem)?;
    limits.check(Limit::Memory, decoder.total_bytes().saturating_add(pixels.saturating_mul(4)), &problem)?;
    Ok(DynamicImage::from_decoder(decoder).map_err(|cause| broken(path, &cause))?)
}

fn decoder(path: &Path, run: &Run<'_>) -> Result<impl ImageDecoder + use<>> {
    run.uses_file(path);
    let mut reader = ImageReader::open(path)
        .and_then(ImageReader::with_guessed_format)
        .map_err(|cause| Error::reading(path.display(), &cause))?;
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(run.options.limits.get(Limit::Memory));
    reader.limits(limits);
    Ok(reader.into_decoder().map_err(|cause| broken(path, &cause))?)
}

fn is_lilac(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(lilac::FRONTEND.extension))
}

fn broken(path: &Path, cause: &ImageError) -> Diagnostic {
    let help = if is_lilac(path) { "export that script to a PNG file first" } else { "give a PNG or JPEG file" };
    Diagnostic::error(format!("cannot read the picture `{}`: {cause}", path.display())).help(help)
}
