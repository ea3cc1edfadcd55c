//! Scripts as editors, other systems and web pages leave them give the model of a clean file.

use crate::support::Folder;

const SAMPLES: [(&str, &str); 5] = [
    (
        "es",
        "// épi\n#define lean -20\n#define ink color 'teal'\n3 * { x -1 rz lean ink } tige\nrule tige { { s (2 - 1) } box }\n",
    ),
    ("lsd", "# épi\naxiom A\nset iterations = 2\nset line_color = \"#0a0\"\nset rotation = -25\nA -> F[+A][-A]\n"),
    (
        "grove",
        "// épi\nseed s, Tip(1)\nrepeat 3\n\tgrow s, step\nrun s\n#Side(n)\nmove n\nrotate -70\n#step\nTip(n) -> Side(n) Tip(n+1)\n",
    ),
    (
        "scm",
        "; épi\n(define-rule w (tip n) (list (list 'stem n) '(turn -30) (list 'tip (- n 1))))\n\
         (define-render-rule w (stem n) (thickness 0.1) (tube n))\n(define-l-system w () (tip 4))\n\
         (render-l-system (step-l-system-times 3 (w)) #f)\n",
    ),
    ("lilac", "# épi\n%lilac 1.0;\n%dim 3 2;\n%body;\n-1 @n \"text\" @t\n{FF336699} constant\n|;\n"),
];

fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let units = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
    let typeset = text
        .replace(' ', "\u{a0}")
        .replace("->", "→")
        .replace("\u{a0}-", "\u{a0}−")
        .replace('\'', "’")
        .replace('"', "”");
    vec![
        ("byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16 LE", units().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16 BE", units().flat_map(u16::to_be_bytes).collect()),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&text.replace('\'', "’")).0.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("trailing spaces", text.replace('\n', "  \t\n").into()),
        ("no last line end", text.trim_end().into()),
        ("pasted from the web", typeset.into()),
    ]
}

#[test]
fn every_language_reads_every_form() {
    let folder = Folder::new();
    let model = |name: &str, bytes: &[u8]| {
        folder.write(name, bytes);
        folder.run_with(&["export", name, "--format", "jsonl", "-o", "-"], b"").ok().stdout
    };
    for (extension, text) in SAMPLES {
        let name = format!("a.{extension}");
        let clean = model(&name, text.as_bytes());
        for (form, bytes) in forms(text) {
            println!("{extension}, {form}");
            assert!(model(&name, &bytes) == clean);
        }
        for name in [format!("mes modèles/Épi.{}", extension.to_uppercase()), "told by content.txt".to_owned()] {
            println!("{extension}, {name}");
            assert!(model(&name, text.as_bytes()) == clean);
        }
    }
}

#[test]
fn a_decimal_comma_is_named_as_the_cause() {
    for (name, text) in [
        ("a.es", "{ s 0,5 } box"),
        ("a.lsd", "axiom F\nset line_width = 0,5"),
        ("a.grove", "set k, 0,5\nmove k"),
        ("a.scm", "(thickness 0,5)"),
        ("a.lilac", "%lilac 1.0; %dim 1 1; %body; 0,5 @n {FF000000} constant |;"),
    ] {
        let outcome = Folder::with(name, text).run(&format!("check {name}"));
        assert!(outcome.stderr.contains("decimal comma"), "{name}: {}", outcome.stderr);
    }
}
