"""The command, in a process of its own."""

import os
import subprocess
import sys

import pytest

MAIN = "import sys; from appl.interpreter.cli import main; status = main(); {}; sys.exit(status)"


@pytest.fixture
def appl(tmp_path):
    def run(*arguments, script=None, stdin=b"", after="pass", environment=None):
        if script is not None:
            (tmp_path / "s.appl").write_text(script, encoding="utf-8")
        command = [sys.executable, "-c", MAIN.format(after), *arguments]
        done = subprocess.run(
            command, input=stdin, capture_output=True, cwd=tmp_path, timeout=120, env=os.environ | (environment or {})
        )
        return done.returncode, done.stdout.decode().splitlines(), done.stderr.decode().splitlines()

    return run


def test_a_file_then_code_that_starts_with_a_minus_sign(appl):
    assert appl("s.appl", "-e", "-a^2", script="a := 2:") == (0, ["-4"], [])


@pytest.mark.parametrize("arguments", [["-"], []])
def test_standard_input_in_any_encoding(appl, arguments):
    assert appl(*arguments, stdin='"λ";'.encode("utf-16"), environment={"LC_ALL": "C"}) == (0, ['"λ"'], [])


def test_a_script_stops_at_an_error_and_shows_the_calls_that_led_to_it(appl):
    status, printed, report = appl("s.appl", script="g := x -> 1/x:\nf := x -> g(x - 1):\n1; f(1); 2;")
    assert (status, printed) == (1, ["1"])
    assert report == [
        "s.appl:1:11: division by zero",
        "    g := x -> 1/x:",
        "              ^^^",
        "  in g, called at s.appl:2:11",
        "  in f, called at s.appl:3:4",
    ]


def test_keep_going(appl):
    status, printed, report = appl("--keep-going", "-e", "1; 1/0; 2 x; 3;")
    assert (status, printed) == (1, ["1", "3"])
    assert sum(line.startswith("<command>:1:") for line in report) == 2


def test_check_runs_nothing_and_lists_every_problem(appl, tmp_path):
    (tmp_path / "mine.txt").write_text("helper := x -> x:")
    script = 'read "mine.txt": a := 1: save a, "ran";\n2x;\nUniformRv(0, 1);\ndsolve(helper(f(a)));\nbreak;'
    status, printed, report = appl("--check", "s.appl", script=script)
    assert (status, printed) == (1, [])
    assert [line for line in report if line.startswith("s.appl")] == [
        "s.appl:2:2: missing operator, or a ;: to multiply, write 2*x",
        "s.appl:3:1: there is no function UniformRv; did you mean UniformRV?",
        "s.appl:4:1: dsolve is not supported: use int or sum, or a loop",
        "s.appl:5:1: `break` is only allowed inside a loop",
    ]
    assert not (tmp_path / "ran").exists()


def test_check_passes_a_sound_program(appl):
    script = "f := proc(g, L::list(posint)) plots[display](g(L)) end: assume(p, RealRange(0, Open(1))): Mean(U(0, p));"
    assert appl("--check", "s.appl", script=script) == (0, [], [])


def test_a_timeout_cannot_be_caught(appl):
    status, printed, report = appl("--timeout", "0.5", "-e", "1; do try do od catch: end try od:")
    assert (status, printed, report[0]) == (1, ["1"], "<command>:1:4: timed out after 0.5 seconds")


@pytest.mark.skipif(sys.platform == "win32", reason="needs the C library's sleep")
def test_a_timeout_inside_a_call_into_c_is_reported():
    # PyDLL keeps the interpreter's lock during the call, as FLINT does.
    stuck = "import ctypes, appl.interpreter.session as s; s.Session.run = lambda *a, **k: ctypes.PyDLL(None).sleep(99)"
    command = [sys.executable, "-c", f"{stuck}; {MAIN.format('pass')}", "--timeout", "0.5", "-e", "1;"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "appl: timed out after 0.5 seconds\n")


def test_bad_command_lines(appl):
    assert appl("absent.appl") == (1, [], ["appl: cannot read absent.appl: No such file or directory"])
    assert appl("--timeout", "soon", "-e", "1")[0] == 2


def test_arithmetic_loads_neither_the_library_nor_numpy(appl):
    loaded = "print([m for m in ('numpy', 'matplotlib', 'prompt_toolkit', 'appl.stdlib.api') if m in sys.modules])"
    assert appl("-e", "x := 1/2 + 0.5: y + 1;", after=loaded) == (0, ["y + 1", "[]"], [])


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_the_parser_cache_is_private_and_survives_damage(appl, tmp_path):
    environment = {"XDG_CACHE_HOME": str(tmp_path)}
    folder = tmp_path / "appl"
    folder.mkdir()
    folder.chmod(0o777)
    assert appl("-e", "1;", environment=environment) == (0, ["1"], [])
    assert not list(folder.iterdir())
    folder.chmod(0o700)
    (folder / "parser.json").write_bytes(b"damaged")
    assert appl("-e", "1;", environment=environment) == (0, ["1"], [])
    assert appl("-e", "1;", environment=environment, after="print('lark' in sys.modules)") == (0, ["1", "False"], [])


REFUSED = [
    "10^(10^12)",
    "(2*x)^(10^12)",
    "exp(10^12*ln(2))",
    "subs(x = 10^12, 10^x)",
    "(10^7)!",
    "binomial(10^9, 10^8)",
    "floor(1e999999999)",
    "10.^(10^30)",
    "sum(2^k, k = 1..10^12)",
    "expand((x + y + z + w)^1000)",
    "diff(x, x$10^5)",
    "Digits := 10^9",
    "[$1..10^9]",
    "x $ 10^10",
    "array(1..10^6, 1..10^6)",
    "choose(100, 50)",
    "n := 2: do n := n*n od",
    's := "a": do s := cat(s, s) od',
    "L := [1]: do L := [op(L), op(L)] od",
    "L := [x]: to 60 do L := [L, L] od: lprint(L)",
    "f := n -> f(n + 1): f(1)",
    "f := n -> sort([1, 2], (a, b) -> f(n)): f(1)",
    'f := x -> Mean([[f], [0, 1], ["Continuous", "PDF"]]): f(1)',
    "L := []: to 50000 do L := [L] od: lprint(L)",
]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_past_each_limit_comes_a_refusal_within_a_cap_on_memory_and_time():
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    script = "".join(f"restart: {code}:\n" for code in REFUSED)
    command = [sys.executable, "-c", MAIN.format("pass"), "--keep-going", "-"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, input=script, capture_output=True, text=True, preexec_fn=cap, env=environment)
    reports = [line.split(":", 3) for line in done.stderr.splitlines() if line.startswith("<stdin>")]
    assert done.returncode == 1
    assert [int(report[1]) for report in reports] == list(range(1, len(REFUSED) + 1))
    assert all("too large" in report[3] or "recursion" in report[3] for report in reports)
    assert "out of memory" not in done.stderr
