"""The names that a session knows, for completion and for hints."""

from ..grammar.lexer import keywords
from .manual import Page, pages
from .names import PROTECTED
from .procedures import Procedure
from .session import Session
from .variables import is_listing


class Vocabulary:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.pages = pages()

    def names(self) -> list[str]:
        own = (name for name in self.session.user_names() if name.isidentifier())
        return [*own, *self.pages, *keywords(), *PROTECTED]

    def page(self, name: str) -> Page | None:
        """What a call of this name would run. The user's own names come first."""
        value = self.session.user_names().get(name)
        if isinstance(value, Procedure):
            return Page(name, "your procedure", f"{name}({', '.join(value.parameter_names())})", "", ())
        if value is not None:
            return Page(name, "your variable" if is_listing(value) else "your name", name, "", ())
        return self.pages.get(name)
