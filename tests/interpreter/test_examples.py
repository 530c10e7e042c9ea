"""Every example that a builtin or a library procedure declares, and every transcript in the manual, is true."""

import io
import re
from pathlib import Path

import pytest

from appl.grammar.parser import is_complete
from appl.interpreter.output import Output
from appl.interpreter.registry import builtins
from appl.interpreter.session import Session
from appl.stdlib import catalog

ROOT = Path(__file__).parents[2]
# An alias shares its function's examples.
DECLARED = [
    *{id(entry.function): entry for entry in reversed(builtins().values())}.values(),
    *catalog.entries().values(),
]
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
    if "```appl\n" in page.read_text("utf-8")
]


class Transcript(Output):
    """Takes errors too, as their message alone, so that a page can show one."""

    def __init__(self):
        self.stream = io.StringIO()
        super().__init__(self.stream)

    def error(self, error):
        self.text(f"error: {error.message}\n")

    def take(self):
        text = self.stream.getvalue()
        self.stream.seek(0)
        self.stream.truncate()
        return [line.rstrip() for line in text.rstrip().splitlines()]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("entry", builtins().values(), ids=lambda entry: entry.name)
def test_a_builtin_is_documented(entry):
    assert entry.doc
    assert entry.topic
    assert entry.examples


@pytest.mark.parametrize("entry", [entry for entry in DECLARED if entry.examples], ids=lambda entry: entry.name)
def test_declared_examples(entry):
    for code, printed in entry.examples:
        output = Transcript()
        Session(output).run(code)
        assert output.take() == printed.splitlines(), code


def exchanges(block):
    """Each input with its output. An input goes on over further lines until it is complete."""
    found = []
    for line in block.splitlines():
        if found and not is_complete(found[-1][0]):
            found[-1][0] += "\n" + line.removeprefix(">")
        elif line.startswith("> "):
            found.append([line[2:], []])
        else:
            found[-1][1].append(line.rstrip())
    return found


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_transcripts_in_the_manual(page):
    """The blocks of a page run in one session, as a reader would type them."""
    output = Transcript()
    session = Session(output)
    for block in re.findall(r"^```appl\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE):
        for code, printed in exchanges(block):
            session.run(code)
            assert output.take() == "\n".join(printed).rstrip().splitlines(), code
