//! Numbers and names in text formats.

/// Appends numbers to a buffer, each in the fewest digits that read back as the same value.
pub(super) trait PushText {
    fn push_str(&mut self, text: &str);

    /// `value` must be finite.
    #[inline]
    fn push_float(&mut self, value: impl zmij::Float) {
        let mut digits = zmij::Buffer::new();
        let text = digits.format_finite(value);
        self.push_str(text.strip_suffix(".0").map_or(text, |whole| if whole == "-0" { "0" } else { whole }));
    }

    #[inline]
    fn push_integer(&mut self, value: impl itoa::Integer) {
        self.push_str(itoa::Buffer::new().format(value));
    }

    /// Appends `values` with `separator` between them.
    #[inline]
    fn push_floats(&mut self, values: impl IntoIterator<Item = impl zmij::Float>, separator: &str) {
        for (index, value) in values.into_iter().enumerate() {
            if index > 0 {
                self.push_str(separator);
            }
            self.push_float(value);
        }
    }
}

impl PushText for Vec<u8> {
    #[inline]
    fn push_str(&mut self, text: &str) {
        self.extend_from_slice(text.as_bytes());
    }
}

/// A short text that is formatted once and appended often. A copy of fixed size beats one of exact size.
#[derive(Debug, Clone, Copy)]
pub(super) struct Snippet<const CAPACITY: usize> {
    bytes: [u8; CAPACITY],
    len: u8,
}

impl<const CAPACITY: usize> Snippet<CAPACITY> {
    pub(super) const EMPTY: Self = Self { bytes: [0; CAPACITY], len: 0 };

    #[inline]
    pub(super) fn append_to(&self, buffer: &mut Vec<u8>) {
        let end = buffer.len() + usize::from(self.len);
        buffer.extend_from_slice(&self.bytes);
        buffer.truncate(end);
    }
}

impl<const CAPACITY: usize> PushText for Snippet<CAPACITY> {
    #[inline]
    fn push_str(&mut self, text: &str) {
        self.bytes[usize::from(self.len)..][..text.len()].copy_from_slice(text.as_bytes());
        self.len += text.len() as u8;
    }
}

/// The numbers of one part's vertices as text, each after a space. Faces name each of them several times.
#[derive(Default)]
pub(super) struct VertexNumbers(Vec<Snippet<15>>);

impl VertexNumbers {
    /// Numbers `count` vertices from `first`, which is at most `u32::MAX`.
    #[inline]
    pub(super) fn restart(&mut self, first: u64, count: usize) {
        self.0.clear();
        self.0.extend((first..first + count as u64).map(|number| {
            let mut text = Snippet::EMPTY;
            text.push_str(" ");
            text.push_integer(number);
            text
        }));
    }

    /// Appends a line of `keyword` and the numbers of `corners`.
    #[inline]
    pub(super) fn push_line(&self, buffer: &mut Vec<u8>, keyword: &str, corners: &[u32]) {
        buffer.push_str(keyword);
        corners.iter().for_each(|&corner| self.0[corner as usize].append_to(buffer));
        buffer.push(b'\n');
    }
}

/// `name` as one word that no line-based format can mistake for anything else.
pub(super) fn one_word(name: &str) -> String {
    let word: String = name.chars().map(|c| if c.is_alphanumeric() || "-.:".contains(c) { c } else { '_' }).collect();
    if word.is_empty() { "_".to_owned() } else { word }
}

/// `text` as the content of an XML element or attribute. Characters that XML forbids are replaced.
pub(super) fn escape_xml(text: &str) -> String {
    let allowed = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}");
    allowed.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
