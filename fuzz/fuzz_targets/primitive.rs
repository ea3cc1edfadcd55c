//! Uses arbitrary bytes as the file of `--primitive`.

#![no_main]

use eisenmesh::{Format, Options, Output, Script};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let extension = match bytes {
        [b'p', ..] => "ply",
        [b's' | b'e', ..] => "stl",
        _ => "obj",
    };
    let path = std::env::temp_dir().join(format!("eisenmesh-fuzz-{}.{extension}", std::process::id()));
    std::fs::write(&path, bytes).expect("the temporary folder");
    let mut options = Options::default();
    options.threads = 1;
    options.primitives.insert("leaf".to_owned(), path.clone());
    let script = Script::read("fuzzed.es", &b"leaf { s -1 1 0 } leaf"[..], &options).expect("the script");
    drop(script.export(&options, [Output::stream(Format::Glb, &mut std::io::sink())]));
    std::fs::remove_file(path).expect("the temporary file");
});
