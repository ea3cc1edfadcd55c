//! LSDL's rewriting, judged by the final word.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::support::{Folder, project_file};

#[track_caller]
fn word(script: &str, flags: &str) -> String {
    let outcome = Folder::with("a.lsd", script).run(&format!("export a.lsd --format txt -o - {flags}")).ok();
    outcome.text().strip_suffix('\n').unwrap().to_owned()
}

/// Asserts in which of some words one step of `rules` writes an `X`.
#[track_caller]
fn assert_matches(rules: &str, matching: &[&str], others: &[&str]) {
    // The `x` keeps each word from seeing the ones before it.
    let axiom: String = matching.iter().chain(others).map(|case| format!("[0x{case}]0")).collect();
    let result = word(&format!("axiom {axiom}\n{rules}"), "--iterations 1");
    let found: Vec<bool> = result.split("[0x").skip(1).map(|case| case.contains('X')).collect();
    assert_eq!(found, [vec![true; matching.len()], vec![false; others.len()]].concat(), "{result}");
}

#[test]
fn contexts_pass_over_branches_and_leave_them_to_the_left() {
    assert_matches("a < b -> X", &["abc", "a[cc]b", "a[bcd]", "a[[b]c]"], &["[a]bc"]);
    assert_matches("b > a -> X", &["cba", "cb[cd]a"], &["c[b]a", "b[add]c"]);
    assert_matches("set ignore = '+F'; a < b > c -> X", &["a+Fb[x]+c"], &["a-bc", "ab-c"]);
    assert_matches("set ignore = '+'; [a] < b > [c] -> X", &["[+a]b[+c]"], &["[a]+b[c]", "[a]b+[c]"]);
}

#[test]
fn a_setting_lets_right_contexts_enter_branches() {
    let setting = "set context_enters_branches = true";
    assert_matches(&format!("{setting}; b > a -> X"), &["cba", "cb[cd]a", "b[add]c", "b[[a]d]"], &["c[b]a"]);
    assert_matches(&format!("{setting}; b > ac -> X"), &["b[ad]ac", "ba[c]"], &["b[a]c"]);
}

#[test]
fn contexts_hold_branches_wildcards_and_several_symbols() {
    let matching = ["[abddd]c[adrst]", "[ab]c[ad]", "[ab][c[[ad]s]]"];
    assert_matches("[ab] < c > [ad] -> X", &matching, &["[ba]c[ad]", "[dab]c[ssad]"]);
    assert_matches("b_c < a -> X", &["baca", "b+ca", "bbca"], &["bca", "baba"]);
    assert_eq!(word("axiom abab; a -> bd; b -> ac; !| a < _ > a -> a", "--iterations 1"), "bdabdac");

    let rule = "c(x)d(y) < a(z, w) > d(y_)c(x_): x<=y and y<z and y_>w and y_=y -> a(max(y, y_), x_)";
    assert_eq!(word(&format!("axiom c(1)d(2)a(3,0)d(2)c(9)\n{rule}"), "--iterations 1"), "c(1)d(2)a(2,9)d(2)c(9)");
}

#[test]
fn parameters_choose_rules_and_keep_their_own_values() {
    assert_eq!(word("axiom A A(4) A(8) A(6, 0.2); A(x) : x < 5 -> A(x+1)", "--iterations 1"), "AA(5)A(8)A(6,0.20)");
    assert_eq!(word("axiom A A() A(1); A() -> B; C -> D", "--iterations 1"), "BBA(1)");
    assert_eq!(word("axiom A(1,2); A(x,y) -> B(x); A(y,x) : false -> C", "--iterations 1"), "B(1)");
    assert_eq!(word("axiom A(i); A(x) -> F(i)fA(x); f => f(i)", "--iterations 3"), "F(1)f(3)F(2)f(3)F(3)f(3)A(0)");
    assert_eq!(word("axiom A; A -> AB; B => B(i, n)", "--iterations 2"), "AB(2,2)B(2,2)");
}

#[test]
fn expressions_follow_lsysgen() {
    let cases = [
        ("7/2, -7/2, -7%3, 7/2.0, 0x1f", "3,-3,-1,3.50,31"),
        ("-2**2, 2**3**2, 1+2*3, 6&3|8, ~0, 2147483647+1", "4.00,512.00,7,10,-1,-2147483648"),
        ("1.0/0, 16777216.0+1, .5e1", "inf,16777216.00,5.00"),
        ("'t' + str(3), \"a\" < 'b', not true or 1 < 2, false and 1/0 > 1", "\"t3\",true,true,false"),
        ("if 1 > 2 then 1 else 2 + 3, min(3, 2), max(1, 2.0), floor(2.7), sqrt(16), cos(pi)", "5,2,2.00,2,4.00,-1.00"),
    ];
    for (arguments, values) in cases {
        assert_eq!(word(&format!("axiom A({arguments})"), ""), format!("A({values})"));
    }
}

#[test]
fn functions_recurse_and_see_the_names_of_their_caller() {
    let script = "function sum(k) = if k == 0 then 0 else k + sum(k-1)
        set scaled(a) = a * x
        var y = 2; y = y + 1
        axiom A(y) B(sum(20000))
        A(x) -> A(scaled(10))";
    assert_eq!(word(script, "--iterations 1"), "A(30)B(200010000)");
}

#[test]
fn tables_take_turns() {
    let script =
        "set table_func(i) = 't' + str(i % 2)\naxiom a\ntable t0 { a -> b; b -> ab }\ntable t1 { a -> ba; b -> a }";
    assert_eq!(word(script, "--iterations 3"), "baaa");
    assert_eq!(word(script, "--iterations 3 -D table_func='t0'"), "bab");
}

#[test]
fn weights_give_shares_and_a_seed_repeats() {
    let script = format!("axiom {}; 9| a -> b; a -> c; 0| a -> d", "a".repeat(5000));
    let [unseeded, zero, one] =
        ["", "--seed 0", "--seed 1"].map(|flags| word(&script, &format!("--iterations 1 {flags}")));
    assert!((430..570).contains(&zero.matches('c').count()) && !zero.contains('d'));
    assert!(unseeded == zero && zero != one);
    assert_eq!(word(&format!("set seed = 1; {script}"), "--iterations 1"), one);
}

#[test]
fn plain_systems_agree_with_replacing_text() {
    let mut random = StdRng::seed_from_u64(7);
    for _ in 0..12 {
        let mut any_word = || -> String {
            (0..random.random_range(0..5)).map(|_| ["A", "B", "é", "+", "[A]"][random.random_range(0..5)]).collect()
        };
        let (a, b, accented) = (any_word(), any_word(), any_word());
        let step = |old: String, _| -> String {
            let rules = [('A', &a), ('B', &b), ('é', &accented)];
            let replace =
                |symbol: char| rules.iter().find(|rule| rule.0 == symbol).map_or(symbol.into(), |rule| rule.1.clone());
            old.chars().map(replace).collect()
        };
        let (wanted, script) =
            ((0..5).fold("AéB".to_owned(), step), format!("axiom AéB; A -> {a}; B -> {b}; é -> {accented}"));
        assert_eq!(word(&script, "--iterations 5"), wanted, "{script}");
        // A condition takes the system off the short cut.
        assert_eq!(word(&format!("{script}; + : true -> +"), "--iterations 5"), wanted, "{script}");
    }
}

#[test]
fn options_choose_a_system_and_replace_its_parts() {
    let script = "set k = 1\nlsystem One { axiom A(k) }
        main lsystem Two\n{ set k = 2; set twice = 2*k; set iterations = 1; axiom A(twice); A -> A(late) B(k) }
        set late = 7";
    assert_eq!(word(script, ""), "A(7)B(2)");
    assert_eq!(word(script, "--system One"), "A(1)");
    assert_eq!(word(script, "-D k=2+3 -D iterations=0"), "A(10)");
    assert_eq!(word(script, "--axiom CA --rule C→−F -D iterations=5 --iterations 1"), "-FA(7)B(2)");

    let report = Folder::with("a.lsd", script).run("export a.lsd -o a.txt --json -D line_color=#f00").ok().json();
    assert_eq!(report["inputs"], json!({"line_color": "#f00", "k": 2, "twice": 4, "iterations": 1, "late": 7}));
}

#[test]
fn a_system_needs_no_file_and_may_be_pasted() {
    let arguments =
        ["export", "--axiom", "A", "--rule", "A → B; B → AB", "--iterations", "5", "--format", "txt", "-o", "-"];
    assert_eq!(Folder::new().run_with(&arguments, b"").ok().text(), "BABABBAB\n");

    let pasted =
        "\u{feff}axiom\u{a0}A # one\r\n#* two\r\n*# * < A > * : * → [&F!A]//’[∧F’A] \\\r\n −\r\nF →\r\n  FF\r\n";
    assert_eq!(word(pasted, "--iterations 1"), "[&F!A]//'[^F'A]-");
    assert_eq!(word("F+F\n", ""), "F+F");
    let piped = Folder::new().run_with(&["check", "-", "--json"], b"axiom F\nset iterations = 2\nF -> FF").ok().json();
    assert_eq!((&piped["language"], &piped["objects"]), (&json!("lsdl"), &json!(4)));
}

#[test]
fn examples_give_the_same_bytes_on_any_number_of_threads() {
    let folder = Folder::new();
    for example in ["oak", "allium", "curves", "snowflake"] {
        let script = project_file(&format!("examples/{example}.lsd"));
        let files = ["1", "3"].map(|threads| {
            let arguments =
                ["export", &script, "--detail", "5", "--threads", threads, "-o", "a.glb", "-o", "a.svg", "--json"];
            assert_eq!(folder.run_with(&arguments, b"").ok().json()["warnings"], json!([]), "{example}");
            [folder.read("a.glb"), folder.read("a.svg")]
        });
        assert!(files[0] == files[1], "{example}");
    }
}
