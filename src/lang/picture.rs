//! Pictures that scripts name.

use std::path::Path;

use image::{ImageDecoder, ImageReader, RgbaImage};

use crate::options::Limit;
use crate::run::Run;
use crate::source::{Diagnostic, Error, Result};

/// Reads a PNG or JPEG file, whatever its extension.
pub(crate) fn open(path: &Path, run: &Run<'_>) -> Result<RgbaImage> {
    run.uses_file(path);
    let name = path.display();
    let broken = |cause: image::ImageError| {
        Diagnostic::error(format!("cannot read the picture `{name}`: {cause}")).help("give a PNG or JPEG file")
    };
    let mut reader = ImageReader::open(path)
        .and_then(ImageReader::with_guessed_format)
        .map_err(|cause| Error::reading(&name, &cause))?;
    reader.no_limits();
    let decoder = reader.into_decoder().map_err(broken)?;
    let (width, height) = decoder.dimensions();
    let pixels = u64::from(width) * u64::from(height);
    run.options.limits.check(Limit::Pixels, pixels, format_args!("`{name}` is {width}x{height}"))?;
    Ok(image::DynamicImage::from_decoder(decoder).map_err(broken)?.into_rgba8())
}
