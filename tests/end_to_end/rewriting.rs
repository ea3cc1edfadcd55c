//! Seeded random tests of Grove and linden-scheme, through the library.

use eisenmesh::{Format, Limit, Options, Output, Script};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::support::project_file;

const LETTERS: [char; 4] = ['a', 'b', 'c', 'd'];

/// The letters of the word that a script ends with.
fn final_letters(name: &str, script: &str) -> String {
    let (options, mut text) = (Options::default(), Vec::new());
    let script = Script::read(name, script.as_bytes(), &options).unwrap();
    script.export(&options, [Output::stream(Format::Txt, &mut text)]).unwrap();
    text.into_iter().map(char::from).filter(|letter| LETTERS.contains(letter)).collect()
}

#[test]
fn both_languages_rewrite_as_plain_substitution_does() {
    let mut random = StdRng::seed_from_u64(1);
    for _ in 0..40 {
        let mut successor = || (0..random.random_range(0..4)).map(|_| *LETTERS.choose(&mut random).unwrap()).collect();
        let rules: [(char, String); 3] = ['a', 'b', 'c'].map(|letter| (letter, successor()));
        let step = |word: String, _| -> String {
            let rewritten =
                |letter| rules.iter().find(|rule| rule.0 == letter).map_or(String::from(letter), |r| r.1.clone());
            word.chars().map(rewritten).collect()
        };
        let expected = (0..5).fold("a".to_owned(), step);

        let (mut grove, mut linden) = ("grow a, 5\n".to_owned(), "(define-l-system s () (a))".to_owned());
        for (letter, successor) in &rules {
            let spelled = |before, after| successor.chars().map(|c| format!("{before}{c}{after}")).collect::<String>();
            grove += &format!("{letter} =>{}\n", spelled(" ", ""));
            linden += &format!("(define-rule ({letter}) '({}))", spelled("(", ")"));
        }
        assert_eq!(final_letters("a.grove", &grove), expected, "{grove}");
        assert_eq!(final_letters("a.scm", &linden), expected, "{linden}");
    }
}

#[test]
fn a_damaged_script_runs_or_gets_a_located_error() {
    let mut options = Options::default();
    options.limits.set(Limit::Steps, 20_000);
    options.max_objects = Some(50);
    options.threads = 1;
    let mut random = StdRng::seed_from_u64(2);
    let names = ["willow.grove", "lotus.grove", "frost.grove", "cherry.scm", "foxglove.scm"];
    for name in
        names.map(|name| format!("examples/{name}")).iter().map(String::as_str).chain(["tests/end_to_end/linden.scm"])
    {
        let text = std::fs::read_to_string(project_file(name)).unwrap();
        let pieces: Vec<&str> = text.split_inclusive([' ', '\n', '\t', '(', ')', ',']).collect();
        for _ in 0..100 {
            let mut damaged = pieces.clone();
            for _ in 0..random.random_range(1..4) {
                damaged[random.random_range(0..pieces.len())] = pieces.choose(&mut random).unwrap();
            }
            let damaged = damaged.concat();
            let outcome = Script::read(name, damaged.as_bytes(), &options).and_then(|script| script.check(&options));
            assert!(outcome.err().is_none_or(|error| error.diagnostics()[0].position().is_some()), "{damaged}");
        }
    }
}
