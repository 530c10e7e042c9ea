"""Jupyter's requests, answered by one session."""

import re
import signal
from importlib.metadata import version
from typing import Any

from ipykernel.kernelbase import Kernel

from ...grammar.parser import is_complete
from ...grammar.source import Source
from ..completion import completions, open_calls, word_before
from ..interrupts import interrupt_outside_imports
from ..manual import help_text
from ..session import Session
from ..vocabulary import Vocabulary
from .output import NotebookOutput

Reply = dict[str, Any]


class ApplKernel(Kernel):
    implementation = "appl"
    implementation_version = version("appl-lang")
    banner = "APPL, A Probability Programming Language. ?name gives help, and Menu() lists the library."

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)  # type: ignore[no-untyped-call]
        self.language_info = {"name": "appl", "mimetype": "text/x-maple", "file_extension": ".appl"}
        self._silent = False
        self._output = NotebookOutput(self._publish)
        self._vocabulary = Vocabulary(Session(self._output))

    def _publish(self, kind: str, content: Reply) -> None:
        if not self._silent:
            self.send_response(self.iopub_socket, kind, content)  # type: ignore[no-untyped-call]

    def pre_handler_hook(self) -> None:
        super().pre_handler_hook()  # type: ignore[no-untyped-call]
        signal.signal(signal.SIGINT, interrupt_outside_imports)

    async def do_execute(
        self,
        code: str,
        silent: bool,
        store_history: bool = True,
        user_expressions: Reply | None = None,
        allow_stdin: bool = False,
        **options: Any,
    ) -> Reply:
        self._silent, self._output.failure = silent, None
        try:
            self._vocabulary.session.run(Source(code, f"<cell {self.execution_count}>"))
        except KeyboardInterrupt:
            report = "Interrupted. Every name is as the last finished statement left it."
            self._output.fail("KeyboardInterrupt", "interrupted", report)
        reply = {"execution_count": self.execution_count}
        if self._output.failure is not None:
            return {"status": "error", **reply, **self._output.failure}
        return {"status": "ok", **reply, "payload": [], "user_expressions": {}}

    async def do_complete(self, code: str, cursor_pos: int) -> Reply:
        word = word_before(code[:cursor_pos])
        place = {"cursor_start": cursor_pos - len(word), "cursor_end": cursor_pos}
        return {"status": "ok", "matches": completions(word, self._vocabulary.names()), **place, "metadata": {}}

    async def do_inspect(self, code: str, cursor_pos: int, detail_level: int = 0, omit_sections: Any = ()) -> Reply:
        """Help on the name at the cursor, or else on the call around it."""
        word = word_before(code[:cursor_pos] + re.split(r"\W", code[cursor_pos:], maxsplit=1)[0])
        names = [name for name in (word, *open_calls(code[:cursor_pos])) if name in self._vocabulary.pages]
        data = {"text/plain": help_text(names[0])} if names else {}
        return {"status": "ok", "found": bool(names), "data": data, "metadata": {}}

    async def do_is_complete(self, code: str) -> Reply:
        return {"status": "complete"} if is_complete(code) else {"status": "incomplete", "indent": "  "}
