"""The line editor: highlighting, completion, hints and keys."""

import os
import re
from collections.abc import Callable, Iterator

from prompt_toolkit import PromptSession
from prompt_toolkit.application import get_app
from prompt_toolkit.auto_suggest import AutoSuggestFromHistory
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.filters import Condition, has_focus
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout.processors import HighlightMatchingBracketProcessor, TabsProcessor
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.styles import Style

from ...grammar.lexer import keywords
from ...grammar.parser import is_complete
from ..completion import completions, open_calls, tokens, word_before
from .history import StoredHistory, history_file
from .loading import Loader

_INDENT = "  "
_OPENS_A_BLOCK = re.compile(r"(\b(do|then|else|try|finally)|\bproc\s*\(.*\)|[(\[{])\s*$")
_CLOSES_A_BLOCK = re.compile(r" +(od|fi|end|else|elif|catch|finally)\b")
_STYLE = Style.from_dict(
    {
        "prompt": "bold ansigreen",
        "keyword": "bold ansimagenta",
        "known": "ansiblue",
        "number": "ansicyan",
        "string": "ansiyellow",
        "comment": "italic ansibrightblack",
        "bottom-toolbar": "noreverse",
        "signature": "bold",
        "summary": "ansibrightblack",
        "matching-bracket": "noinherit bold underline",
    }
)


class _Highlighter(Lexer):
    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def invalidation_hash(self) -> bool:
        return self._loader.vocabulary() is None

    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        vocabulary = self._loader.vocabulary()
        lines: list[StyleAndTextTuples] = [[]]
        for kind, text, _ in tokens(document.text):
            if kind == "name":
                kind = "keyword" if text in keywords() else "known" if vocabulary and text in vocabulary.pages else kind
            first, *rest = text.split("\n")
            lines[-1].append((f"class:{kind}", first))
            lines += [[(f"class:{kind}", part)] for part in rest]
        return lines.__getitem__


class _Names(Completer):
    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        vocabulary, word = self._loader.wait(), word_before(document.text_before_cursor)
        for name in completions(word, vocabulary.names()):
            page = vocabulary.page(name)
            yield Completion(name, -len(word), display_meta=page.topic if page else "")


def _keys() -> KeyBindings:
    keys, editing = KeyBindings(), has_focus("DEFAULT_BUFFER")

    @keys.add("enter", filter=editing)
    def run_or_continue(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        _dedent(buffer)
        if buffer.complete_state and buffer.complete_state.current_completion:
            buffer.complete_state = None
        # Two empty lines run the text as it is, to show what it lacks.
        elif is_complete(buffer.text) or re.search(r"\n *\n *\Z", buffer.text):
            buffer.validate_and_handle()
        else:
            new_line(event)

    @keys.add("escape", "enter", filter=editing)
    def new_line(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        opens = _OPENS_A_BLOCK.search(buffer.document.current_line_before_cursor)
        # Lines that are already waiting were pasted, and bring their own indentation.
        typed = not event.key_processor.input_queue
        buffer.newline(copy_margin=typed)
        buffer.insert_text(_INDENT if opens and typed else "")

    @keys.add("tab", filter=editing & Condition(_is_at_margin))
    def indent(event: KeyPressEvent) -> None:
        event.current_buffer.insert_text(_INDENT)

    return keys


def _dedent(buffer: Buffer) -> None:
    """Take back the indentation that a line got before it turned out to close its block."""
    document = buffer.document
    if document.is_cursor_at_the_end and document.line_count > 1 and _CLOSES_A_BLOCK.match(document.current_line):
        above, line = document.lines[-2:]
        if len(line) - len(line.lstrip()) == len(above) - len(above.lstrip()):
            buffer.document = Document("\n".join([*document.lines[:-1], line.removeprefix(_INDENT)]))


def _is_at_margin() -> bool:
    return not get_app().current_buffer.document.current_line_before_cursor.strip()


class Editor:
    def __init__(self, loader: Loader) -> None:
        self._loader = loader
        self._prompt: PromptSession[str] = PromptSession(
            [("class:prompt", "> ")],
            multiline=True,
            prompt_continuation="  ",
            lexer=_Highlighter(loader),
            completer=_Names(loader),
            complete_while_typing=False,
            reserve_space_for_menu=4,
            history=StoredHistory(history_file()),
            enable_history_search=True,
            auto_suggest=None if os.environ.get("NO_COLOR") else AutoSuggestFromHistory(),
            key_bindings=_keys(),
            input_processors=[HighlightMatchingBracketProcessor(), TabsProcessor(char1=" ", char2=" ")],
            bottom_toolbar=self._hint,
            style=_STYLE,
            color_depth=ColorDepth.MONOCHROME if os.environ.get("NO_COLOR") else None,
            enable_suspend=True,
        )

    def read(self) -> str:
        return self._prompt.prompt(pre_run=self._load_soon)

    def _load_soon(self) -> None:
        """After the first prompt is drawn, since the imports would hold it up."""
        app = self._prompt.app
        assert app.loop is not None
        app.loop.call_soon(self._loader.begin, app.invalidate)

    def _hint(self) -> StyleAndTextTuples:
        """The signature of the call that is being typed."""
        vocabulary = self._loader.vocabulary()
        for name in open_calls(self._prompt.default_buffer.document.text_before_cursor[-5000:]):
            if vocabulary and (page := vocabulary.page(name)):
                summary = " ".join(page.doc.split("\n\n")[0].split())
                return [("class:signature", page.signature), ("class:summary", f"  {summary}")]
        return [("", "")]
