//! EisenScript's colours: hue, saturation, value and alpha, and the pools that random ones come from.

use glam::Vec4;
use image::RgbaImage;

use super::random::Generator;
use crate::geometry::Color;

/// Hue in degrees, then saturation, value and alpha. A grey has hue -1 until a block wraps it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Hsva(pub Vec4);

impl Hsva {
    pub(super) const RED: Self = Self(Vec4::new(0.0, 1.0, 1.0, 1.0));

    pub(super) fn of(color: Color) -> Self {
        let [red, green, blue, alpha] = color.rgba();
        let value = red.max(green).max(blue);
        let chroma = value - red.min(green).min(blue);
        let sector = match value {
            _ if chroma == 0.0 => return Self(Vec4::new(-1.0, 0.0, value, alpha)),
            _ if value == red => (green - blue) / chroma,
            _ if value == green => (blue - red) / chroma + 2.0,
            _ => (red - green) / chroma + 4.0,
        };
        Self(Vec4::new(wrap(sector * 60.0), chroma / value, value, alpha))
    }

    #[inline]
    pub(super) fn to_color(self) -> Color {
        Color::from_hsv(self.0.x, self.0.y, self.0.z, self.0.w)
    }

    #[inline]
    fn normalised(self) -> Self {
        Self(self.0.clamp(Vec4::ZERO, Vec4::ONE).with_x(wrap(self.0.x)))
    }
}

/// Into 0 to 360, where 360 itself stays: that shows in a later `blend`.
#[inline]
fn wrap(hue: f32) -> f32 {
    match hue {
        0.0..=360.0 => hue,
        _ => Some(hue.rem_euclid(360.0)).filter(|&wrapped| wrapped != 0.0 || hue < 0.0).unwrap_or(360.0),
    }
}

/// What a block's colour starts from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Base {
    Inherited,
    Fixed(Hsva),
    Random,
}

/// All the colour terms of one block.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tint {
    pub base: Base,
    pub hue: f32,
    /// 1, then the factors of saturation, value and alpha.
    pub factors: Vec4,
    pub blend: Option<(Hsva, f32)>,
}

impl Tint {
    pub(super) const NONE: Self = Self { base: Base::Inherited, hue: 0.0, factors: Vec4::ONE, blend: None };

    /// The colour after the block. For a random base, `color` must be the one that was drawn.
    #[inline(always)]
    pub(super) fn apply(&self, color: Hsva) -> Hsva {
        let shifted = |color: Hsva| Hsva(color.0 * self.factors + Vec4::new(self.hue, 0.0, 0.0, 0.0));
        let own = match self.base {
            Base::Inherited => shifted(color).normalised(),
            Base::Fixed(base) => shifted(base),
            Base::Random => color,
        };
        match self.blend {
            Some((other, strength)) => {
                Hsva(Hsva((own.0 + other.0 * strength) / (1.0 + strength)).normalised().0.with_w(own.0.w))
            }
            None => own,
        }
    }

    /// The colour after `times` applications, which is at least one.
    pub(super) fn apply_times(&self, color: Hsva, times: u64) -> Hsva {
        let once = self.apply(color);
        let more = (times - 1) as f32;
        match (self.base, self.blend) {
            (Base::Inherited, None) => {
                // A negative factor has already made its channel 0.
                let factors = self.factors.map(|factor| libm::powf(factor.max(0.0), more).min(f32::MAX));
                Self { hue: self.hue * more, factors, ..*self }.apply(once)
            }
            (Base::Inherited, Some(_)) => (1..times).fold(once, |color, _| self.apply(color)),
            (Base::Fixed(_) | Base::Random, _) => once,
        }
    }
}

/// Where random colours come from.
pub(super) enum Pool {
    Hues,
    Greys,
    Rgb,
    /// At least one.
    List(Vec<Hsva>),
    /// At least one pixel.
    Picture(RgbaImage),
}

impl Pool {
    /// An opaque colour.
    pub(super) fn draw(&self, generator: &mut Generator) -> Hsva {
        let mut byte = || generator.up_to(255) as u8;
        let [red, green, blue] = match self {
            Self::Hues => return Hsva(Hsva::RED.0.with_x(generator.up_to(359) as f32)),
            Self::List(colors) => return Hsva(colors[generator.up_to(colors.len() as u32 - 1) as usize].0.with_w(1.0)),
            Self::Greys => [byte(); 3],
            Self::Rgb => [byte(), byte(), byte()],
            Self::Picture(picture) => {
                let column = generator.up_to(picture.width() - 1);
                let [red, green, blue, _] = picture.get_pixel(column, generator.up_to(picture.height() - 1)).0;
                [red, green, blue]
            }
        };
        Hsva::of(Color::from_bytes([red, green, blue, 255]))
    }
}
