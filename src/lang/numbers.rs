//! Numbers as the original programs print them, and as reports hold them.

/// C's `%g`: so many significant digits without trailing zeros, and an exponent only for the very large and small.
pub(super) fn general_format(number: f64, digits: usize) -> String {
    let scientific = format!("{number:.*e}", digits - 1);
    let Some((mantissa, Ok(exponent))) = scientific.split_once('e').map(|(m, e)| (m, e.parse::<isize>())) else {
        return scientific.to_lowercase();
    };
    let trimmed = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    match (digits - 1).checked_add_signed(-exponent) {
        Some(decimals) if exponent >= -4 => trimmed(&format!("{number:.decimals$}")),
        _ => format!("{}e{exponent:+03}", trimmed(mantissa)),
    }
}

/// A whole number without its `.0`.
pub(super) fn json_number(value: f64) -> serde_json::Value {
    if value as i64 as f64 == value { (value as i64).into() } else { value.into() }
}

#[cfg(test)]
mod tests {
    use super::general_format;

    #[test]
    fn numbers_print_as_in_c() {
        let numbers = [0.0, 100.0, -2.5, 1.0 / 3.0, 999_999.5, 123_456.7, 0.0001, 0.000_012_34, f64::NAN, -1e300];
        let printed = ["0", "100", "-2.5", "0.333333", "1e+06", "123457", "0.0001", "1.234e-05", "nan", "-1e+300"];
        assert_eq!(numbers.map(|number| general_format(number, 6)), printed);
    }
}
