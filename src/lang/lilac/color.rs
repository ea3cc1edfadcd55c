//! Arithmetic on colours, and on runs of them. It works on sRGB bytes, as paint programs do, and rounds exactly.
//!
//! Most runs are opaque. Those take loops without branches, which the compiler does several pixels at a time.

/// Red, green, blue and straight alpha, as a PNG holds them.
pub(super) type Rgba = [u8; 4];

/// Masks for a colour as one little-endian word.
const ALPHA: u32 = 0xff00_0000;
const RED_AND_BLUE: u32 = 0x00ff_00ff;
/// Adding this leaves a whole number in the lowest bits, which is far quicker than a checked cast.
pub(super) const ROUNDER: f64 = (1_u64 << 52) as f64;

/// The product of two shares of 255.
#[inline]
pub(super) fn times(a: u8, b: u8) -> u8 {
    let product = u16::from(a) * u16::from(b) + 128;
    ((product + (product >> 8)) >> 8) as u8
}

/// How bright a colour looks, from 0 to 255.
#[inline]
pub(super) fn brightness(color: Rgba) -> u8 {
    let channel = |index: u32| (u32::from_le_bytes(color) >> (8 * index)) as u16 & 0xff;
    ((54 * channel(0) + 183 * channel(1) + 19 * channel(2) + 128) >> 8) as u8
}

/// A colour as an amount: its brightness, less what is transparent.
#[inline]
pub(super) fn level(color: Rgba) -> u8 {
    times(brightness(color), (u32::from_le_bytes(color) >> 24) as u8)
}

/// The opaque grey for an amount from 0 to 1. One outside that range is black or white.
#[inline]
pub(super) fn grey(amount: f64) -> Rgba {
    let amount = if amount > 0.0 { amount } else { 0.0 };
    let amount = if amount < 1.0 { amount } else { 1.0 };
    let byte = (amount * 255.0 + ROUNDER).to_bits() as u32;
    (byte | byte << 8 | byte << 16 | ALPHA).to_le_bytes()
}

/// The colour that is `share` of 255 along the way. Each end counts by its alpha, so a clear one adds no tint.
#[inline]
pub(super) fn between(from: Rgba, to: Rgba, share: u8) -> Rgba {
    match share {
        0 => from,
        u8::MAX => to,
        _ if from[3] == to[3] => between_alike(from, to, share),
        _ => between_unlike(from, to, share),
    }
}

/// For colours with the same alpha, two channels at a time.
#[inline]
fn between_alike(from: Rgba, to: Rgba, share: u8) -> Rgba {
    let (from, to) = (u32::from_le_bytes(from), u32::from_le_bytes(to));
    let pair = |from: u32, to: u32| {
        let sums = (from & RED_AND_BLUE) * u32::from(!share) + (to & RED_AND_BLUE) * u32::from(share) + 0x0080_0080;
        (sums + (sums >> 8 & RED_AND_BLUE)) >> 8 & RED_AND_BLUE
    };
    (pair(from, to) | pair(from >> 8, to >> 8) << 8).to_le_bytes()
}

fn between_unlike(from: Rgba, to: Rgba, share: u8) -> Rgba {
    let (own, other) = (u32::from(!share) * u32::from(from[3]), u32::from(share) * u32::from(to[3]));
    let both = own + other;
    let channel = |at: usize| ((u32::from(from[at]) * own + u32::from(to[at]) * other + both / 2) / both) as u8;
    [channel(0), channel(1), channel(2), ((both + 127) / 255) as u8]
}

fn is_opaque(run: &[Rgba]) -> bool {
    run.iter().fold(ALPHA, |alpha, &color| alpha & u32::from_le_bytes(color)) == ALPHA
}

/// Fills `out` with colours between those of two runs. Here and below, the inputs may be longer than `out`.
pub(super) fn mix(out: &mut [Rgba], from: &[Rgba], to: &[Rgba], amounts: &[Rgba]) {
    let are_opaque = is_opaque(&from[..out.len()]) && is_opaque(&to[..out.len()]);
    let pixels = out.iter_mut().zip(from.iter().zip(to).zip(amounts));
    if are_opaque {
        pixels.for_each(|(pixel, ((&from, &to), &amount))| *pixel = between_alike(from, to, level(amount)));
    } else {
        pixels.for_each(|(pixel, ((&from, &to), &amount))| *pixel = between(from, to, level(amount)));
    }
}

/// Fills `out` with `colors`, their alpha multiplied by `amounts`.
pub(super) fn mask(out: &mut [Rgba], colors: &[Rgba], amounts: &[Rgba]) {
    for (pixel, (&color, &amount)) in out.iter_mut().zip(colors.iter().zip(amounts)) {
        let word = u32::from_le_bytes(color);
        *pixel = (word & !ALPHA | u32::from(times((word >> 24) as u8, level(amount))) << 24).to_le_bytes();
    }
}

/// Fills `out` with one run laid over another. Where both are there, `blend` gives each channel.
pub(super) fn layer(out: &mut [Rgba], bottom: &[Rgba], top: &[Rgba], blend: impl Fn(u8, u8) -> u8) {
    let (bottom, top) = (&bottom[..out.len()], &top[..out.len()]);
    let channels = bottom.as_flattened().iter().zip(top.as_flattened());
    out.as_flattened_mut().iter_mut().zip(channels).for_each(|(byte, (&bottom, &top))| *byte = blend(bottom, top));

    let opaque = |color: Rgba| (u32::from_le_bytes(color) | ALPHA).to_le_bytes();
    let pixels = out.iter_mut().zip(bottom.iter().zip(top));
    match (is_opaque(bottom), is_opaque(top)) {
        (true, true) => pixels.for_each(|(blended, _)| *blended = opaque(*blended)),
        (true, false) => {
            pixels.for_each(|(blended, (&bottom, top))| *blended = between_alike(bottom, opaque(*blended), top[3]));
        }
        (false, _) => pixels.for_each(|(blended, (&bottom, &top))| {
            *blended = between(bottom, between_alike(opaque(top), opaque(*blended), bottom[3]), top[3]);
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_forms_round_exactly() {
        for (from, share) in (0..=255).flat_map(|from| (0..=255).map(move |share| (from, share))) {
            assert_eq!(f64::from(times(from, share)), (f64::from(from) * f64::from(share) / 255.0).round());
            let (from, to) = ([from, !from, 255, 200], [from / 3, 255, from, 200]);
            assert_eq!(between_alike(from, to, share), between_unlike(from, to, share));
        }
        assert_eq!([f64::NAN, -9.0, 0.2, 1e300].map(|amount| grey(amount)[1]), [0, 0, 51, 255]);
    }
}
