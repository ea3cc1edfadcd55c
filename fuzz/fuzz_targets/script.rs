//! Parses, evaluates and writes arbitrary bytes as a script in the language that `FUZZ_LANGUAGE` names.
//!
//! The limits are low, so that anything slow is a hang and anything large is a leak.

#![no_main]

use std::sync::LazyLock;

use eisenmesh::{Diagnostic, Format, Limit, Options, Output, Script};

static OPTIONS: LazyLock<Options> = LazyLock::new(|| {
    let mut options = Options::default();
    options.language = std::env::var("FUZZ_LANGUAGE").ok().map(|name| name.parse().expect("FUZZ_LANGUAGE"));
    options.threads = 1;
    options.detail = Some(4);
    for limit in [Limit::Expansion, Limit::Pending, Limit::Word, Limit::Steps, Limit::Pixels] {
        options.limits.set(limit, 5_000);
    }
    options.limits.set(Limit::Memory, 8 << 20);
    options.limits.set(Limit::Output, 500_000);
    options
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let formats = [Format::Glb, Format::Obj, Format::Ply, Format::Jsonl, Format::Svg, Format::Txt];
    let format = formats[bytes.len() % formats.len()];
    let mut sink = std::io::sink();
    let export = |script: Script| script.export(&OPTIONS, [Output::stream(format, &mut sink)]);
    let show = |messages: &[Diagnostic]| messages.iter().take(3).for_each(|message| drop(message.render(false)));
    match Script::read("fuzzed", bytes, &OPTIONS).and_then(export) {
        Ok(report) => show(&report.warnings),
        Err(error) => show(error.diagnostics()),
    }
});
