import pytest

from appl.grammar.parser import MAX_NESTING, is_complete, parse
from appl.grammar.source import Source, SourceError
from appl.grammar.syntax import Operation
from appl.grammar.unparse import Unparser


def written(text):
    return [
        item.message if isinstance(item, SourceError) else Unparser().text(item.node) for item in parse(Source(text))
    ]


def errors(text):
    return [item for item in parse(Source(text, "f")) if isinstance(item, SourceError)]


@pytest.mark.parametrize(
    ("bare", "grouped"),
    [
        ("-a^b", "-(a^b)"),
        ("-a*b", "-(a*b)"),
        ("a^b^c", "a^(b^c)"),
        ("a^-b*c", "(a^(-b))*c"),
        ("a^b!", "a^(b!)"),
        ("a + b mod c", "(a + b) mod c"),
        ("k = a..b + 1", "k = (a..(b + 1))"),
        ("f $ k = a..b", "f $ (k = (a..b))"),
        ("not a = b and c or d", "((not (a = b)) and c) or d"),
        ("x -> y -> a or b", "x -> (y -> (a or b))"),
        ("a, b assuming c, d", "(a, b) assuming (c, d)"),
        ("a||b(c)[d]", "((a||b)(c))[d]"),
        ("0..4", "(0)..(4)"),
        ("0...4", "(0)..(4)"),
        ("1. .. .5", "(1.)..(0.5)"),
    ],
)
def test_precedence(bare, grouped):
    assert written(bare) == written(grouped)


@pytest.mark.parametrize(
    "text",
    [
        "a - (b - c) + (d*e)^f/(g*h)",
        "(-a)^b*(c + d)!",
        "(a < b) < c",
        "(x -> x)(1)",
        "f := proc(n::{list, set}, m := 2, {k := 3}) local a, b := 1; option remember; return n end proc",
        'try a catch "x", "y": b finally c end try',
        "for i from 1 by 2 to n while t do if a then break elif b then next else c end if end do",
        "`a b`[1, 2] := '`if`(x, \"\\n\", %%)'",
    ],
)
def test_a_tree_is_written_as_it_was_typed(text):
    assert written(text) == [text]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("X := U(0, 1)\nMean(X);", "f:1:12", "missing ; or :"),
        ("if a then b fi\nc;", "f:1:13", "missing ; or :"),
        ("2x;", "f:1:2", "write 2*x"),
        ("2 x;", "f:1:3", "write 2*x"),
        ("f(a b);", "f:1:5", "a comma"),
        ("a := 1;\nX := [[1], [0, 1];", "f:2:6", "expected ]"),
        ("f(1));", "f:1:5", "closes nothing"),
        ("a + ;", "f:1:5", "expected an expression"),
        ("if a b; fi;", "f:1:6", "expected `then`"),
        ("for i to 3 do a fi;", "f:1:17", "expected `end do`"),
        ("f := proc() 1;", "f:1:6", "expected `end proc`"),
        ("od;", "f:1:1", "cannot start with od"),
        ("to := 3;", "f:1:1", "reserved word"),
        ("a == b;", "f:1:4", "equality is written ="),
        ("1 + 2 := 3;", "f:1:1", "only a name"),
        ("(x, x) -> 1;", "f:1:5", "appears twice"),
        ("for i to 1 to 2 do od;", "f:1:12", "`to` twice"),
        ('s := "abc;\nt;', "f:1:6", "never closed"),
        ("1; (* note", "f:1:4", "comment is never closed"),
        ("v := <1, 2>;", "f:1:6", "use a list"),
        ("f~(L);", "f:1:2", "use map"),
        ("m := module() export f; end module;", "f:1:15", "modules are not supported"),
        ("1e9999999999999999999;", "f:1:1", "too large"),
        ("a ☃ b;", "f:1:3", "U+2603"),
    ],
)
def test_a_syntax_error_has_its_place_and_cause(text, place, words):
    first = errors(text)[0]
    assert str(first.place) == place
    assert words in first.message


def test_the_report_underlines_the_source():
    assert errors("a := 1;\n\tb := 2 xyz;")[0].report().splitlines()[1:] == ["     b := 2 xyz;", "            ^^^"]


def test_parsing_goes_on_after_each_error_and_keeps_the_sound_statements():
    text = "a;\nb +;\nf := proc()\n  c d;\n  e *;\nend;\nif g h then i; fi;\nj\nk;"
    assert [error.place.source.position(error.place.start)[0] for error in errors(text)] == [2, 4, 5, 7, 8]
    assert [item for item in written(text) if len(item) == 1] == ["a", "k"]


@pytest.mark.parametrize("text", ["f(1,", "a +", "if a then b;", "proc(x)", '"abc', "(* a", "for i to 3", "a\\"])
def test_unfinished_input_asks_for_more(text):
    assert not is_complete(text)


@pytest.mark.parametrize("text", ["", "1 + 1", "f(1);", "2x + (", "a + ;", "?Mean", "# note"])
def test_finished_or_hopeless_input_does_not(text):
    assert is_complete(text)


def test_a_question_mark_calls_help():
    assert written("?Product\n?\n?Mean; 1") == ['help("Product")', "help()", 'help("Mean")', "1"]


def test_a_long_sum_is_flat():
    (statement,) = parse(Source(" + ".join(["x"] * 5000)))
    assert isinstance(statement.node, Operation)
    assert len(statement.node.operands) == 5000


@pytest.mark.parametrize(("before", "after"), [("[", "]"), ("-", ""), ("2^", ""), ("", "()"), ("do ", " od")])
def test_nesting_has_a_limit(before, after):
    assert not errors(before * (MAX_NESTING - 1) + "x" + after * (MAX_NESTING - 1))
    assert "nested too deeply" in errors(before * 3000 + "x" + after * 3000)[0].message
