"""The examples in the extended dialect's manual, and expressions beside Python itself."""

import json
import math
import random
import re
import textwrap

import pytest


def manual_example(shared, heading):
    manual = (shared / "reference/eisenscript-sverchok.rst").read_text()
    return textwrap.dedent(re.search(r"::\n\n((?:    .*\n|\n)+)", manual[manual.index(heading) :]).group(1))


@pytest.mark.parametrize(
    ("heading", "counts"),
    [
        ("A simple program might", {"box": 100}),
        ("Radial Pattern with", {"box": 12}),
        ("Runtime-Configurable Tree", {"box": 8}),
        ("Parameterized Rule\n", {"box": 11}),
        ("Koch Snowflake", {"line": 768}),
        ("**Parameterized rules**", {"box": 1}),
        ("creating a local scope", {"box": 1}),
        ("Simple Tree", None),
        ("Octopus", None),
    ],
)
def test_the_manuals_examples_need_no_options(eisenmesh, shared, tmp_path, heading, counts):
    (tmp_path / "a.es").write_text(manual_example(shared, heading))
    report = eisenmesh("export", "a.es", "-o", "a.glb")
    assert report["counts"] == counts if counts else report["counts"]["box"] > 10


def expression(choose, depth):
    if depth == 0:
        return choose(["n", "2", "0.5", "7", "0", "3.25", "pi"])
    a, b, c = (expression(choose, depth - 1) for _ in range(3))
    operator = choose(["+", "-", "*", "/", "//", "%", "<", ">=", "==", "and", "or"])
    function = choose(["floor", "ceil", "abs", "round", "trunc", "sqrt"])
    forms = [f"{a} {operator} {b}"] * 4 + [f"({a})", f"-{a}", f"({a} if {b} else {c})", f"(not {a})", f"({a}) ** 2"]
    return choose([*forms, f"{function}({a})", f"max({a}, {b})", f"[{a}, {b}][({c}) > 1]"])


def test_random_expressions_mean_what_python_says(eisenmesh, tmp_path):
    choose = random.Random(1).choice
    names = {**vars(math), "n": -3.5}
    cases = []
    while len(cases) < 2000:
        text = expression(choose, 3)
        try:
            cases.append((text, float(eval(text, names))))
        except (ArithmeticError, ValueError):
            continue
    body = "\n".join(f"{{ x ({text}) }} box" for text, _ in cases)
    (tmp_path / "a.es").write_text(f"r(-3.5)\nrule r(n) {{\n{body}\n}}")
    eisenmesh("export", "a.es", "-o", "a.jsonl")
    rows = [json.loads(line) for line in (tmp_path / "a.jsonl").read_text().splitlines()]
    for (text, wanted), row in zip(cases, rows, strict=True):
        assert row["matrix"][12] == pytest.approx(wanted, rel=1e-12), text
