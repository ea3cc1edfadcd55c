//! Pictures that scripts name.

use std::path::{Path, PathBuf};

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

/// Reads a PNG or JPEG file, or paints a Lilac script.
pub(super) fn open(path: &Path, run: &Run<'_>) -> Result<RgbaImage> {
    if !is_lilac(path) {
        return decode(path, run);
    }
    run.uses_file(path);
    lilac::pixels(&Source::open(path, &run.options.limits)?, run)
}

/// The width and height of a PNG or JPEG file.
pub(super) fn size(path: &Path, run: &Run<'_>) -> Result<[u32; 2]> {
    Ok(decoder(path, run)?.dimensions().into())
}

/// Reads a PNG or JPEG file, whatever its extension.
pub(super) fn decode(path: &Path, run: &Run<'_>) -> Result<RgbaImage> {
    let (decoder, limits) = (decoder(path, run)?, &run.options.limits);
    let (width, height) = decoder.dimensions();
    let (pixels, problem) = (u64::from(width) * u64::from(height), format!("`{}` is {width}x{height}", path.display()));
    limits.check(Limit::Pixels, pixels, &problem)?;
    limits.check(Limit::Memory, decoder.total_bytes().saturating_add(pixels.saturating_mul(4)), &problem)?;
    Ok(DynamicImage::from_decoder(decoder).map_err(|cause| broken(path, &cause))?.into_rgba8())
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
