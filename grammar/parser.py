"""The parser. It goes on after a syntax error, so that one pass finds them all."""

from bisect import bisect_left
from typing import Any

from .builder import Builder, Malformed
from .diagnosis import BLOCK_ENDS, MISSING_TERMINATOR, diagnose
from .lexer import Token, token_at, tokens
from .source import Place, Source, SourceError
from .syntax import Body, Node, Statement, children
from .tables import tables

MAX_NESTING = 500
_BUILDER = Builder()


def parse(source: Source) -> list[Statement | SourceError]:
    """The top-level statements in order, each faulty one replaced by its errors."""
    run = _Run(source)
    statements = run.statements()
    for statement in statements:
        if culprit := _too_deep(statement.node):
            message = f"this is nested too deeply: the limit is {MAX_NESTING} levels"
            run.errors.append(SourceError(message, Place(source, culprit.start, culprit.end)))
    if not run.errors:
        return list(statements)
    faults = sorted(error.place.start for error in run.errors)
    sound = [s for s in statements if bisect_left(faults, s.node.start) == bisect_left(faults, s.node.end)]
    items: list[Statement | SourceError] = [*sound, *run.errors]
    return sorted(items, key=lambda item: item.place.start if isinstance(item, SourceError) else item.node.start)


def is_complete(text: str) -> bool:
    """False when the text stops inside a bracket, block, string or operation, and has no other fault."""
    errors = [item for item in parse(Source(text)) if isinstance(item, SourceError)]
    return not (text.endswith("\\") or (errors and errors[0].incomplete))


def _too_deep(root: Node) -> Node | None:
    level = [root]
    for room in range(MAX_NESTING, 0, -1):
        # Each level takes at least one character, so short nodes need no look.
        level = [child for node in level if node.end - node.start >= room for child in children(node)]
        if not level:
            return None
    return level[0]


def _spliced(found: list[Any], parts: list[tuple[int, bool]]) -> list[Any]:
    kept: list[Any] = []
    for position, is_spliced in parts:
        if not is_spliced:
            kept.append(found[position])
        elif kept:
            kept += found[position]
        else:
            kept = found[position]  # a repetition grows in place, which keeps a long script linear
    return kept


class _Run:
    """One pass of the LALR automaton over a source."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.errors: list[SourceError] = []
        self.tables = tables()
        self.states = [self.tables.first_state]
        self.values: list[Any] = []
        self.tokens = tokens(source.cleaned.text)
        self.end = token_at(len(source.cleaned.text), "$END")

    def statements(self) -> Body:
        previous = None
        token = next(self.tokens, self.end)
        while True:
            try:
                taken = token.type != "STRAY" and self._feed(token)
            except Malformed as fault:
                self.errors.append(SourceError(fault.message, Place(self.source, fault.start, fault.end)))
                token = self._recover(token, previous)
                continue
            if not taken:
                expected = {symbol for symbol in self.tables.actions[self.states[-1]] if symbol.isupper()}
                error = diagnose(self.source, token, previous, self.values, expected)
                self.errors.append(error)
                if error.message != MISSING_TERMINATOR or not self._insert_terminator(token):
                    token = self._recover(token, previous)
            elif token is self.end:
                body: Body = self.values[-1]
                return body
            else:
                previous, token = token, next(self.tokens, self.end)

    def _feed(self, token: Token) -> bool:
        """Reduce what the token completes, and shift it. False if it does not fit."""
        states, values, actions, rules = self.states, self.values, self.tables.actions, self.tables.rules
        while (action := actions[states[-1]].get(token.type)) is not None:
            if action >= 0:
                states.append(action)
                values.append(token)
                return True
            origin, size, method, collapses, parts = rules[~action]
            if collapses and size == 1 and parts is None:  # most reductions only rename the top of the stack
                states[-1] = actions[states[-2]][origin]
                continue
            found = values[len(values) - size :]
            del values[len(values) - size :], states[len(states) - size :]
            if parts is not None:
                found = _spliced(found, parts)
            if method is None:
                values.append(found)
            else:
                values.append(found[0] if collapses and len(found) == 1 else getattr(_BUILDER, method)(found))
            states.append(actions[states[-1]][origin])
            if states[-1] == self.tables.last_state:
                return True
        return False

    def _insert_terminator(self, before: Token) -> bool:
        try:
            return self._feed(token_at(before.start, "SEMICOLON", ";"))
        except Malformed:
            return False

    def _recover(self, token: Token, previous: Token | None) -> Token:
        """Drop the statement being read, with any blocks that it opens, and return the token after it."""
        if previous is not None and previous.type in ("SEMICOLON", "COLON", "HELP"):
            self._insert_terminator(token)  # the statement before is sound, but waits for a token to be reduced
        depth = self._unwind(to_top=token is self.end)
        after_end = previous is not None and previous.type == "END"
        while token is not self.end:
            if token.type in ("SEMICOLON", "COLON") and depth <= 0:
                if depth < 0:  # the dropped text also closed the block around it
                    self._leave_block()
                return next(self.tokens, self.end)
            if token.type in ("END", "FI", "OD"):
                depth -= 1
            elif token.type in BLOCK_ENDS and not after_end:
                depth += 1
            after_end = token.type == "END"
            token = next(self.tokens, self.end)
        self._unwind(to_top=True)
        return token

    def _unwind(self, *, to_top: bool) -> int:
        """Pop the parser back to where a statement may start, and count the blocks that this leaves open."""
        states, values = self.states, self.values
        table = self.tables.actions
        popped = []
        while values and (
            "entry" not in table[states[-1]] or (to_top and (len(values) > 1 or isinstance(values[0], Token)))
        ):
            states.pop()
            popped.append(values.pop())
        kinds = [value.type for value in reversed(popped) if isinstance(value, Token)]
        opened = sum(kind in BLOCK_ENDS and before != "END" for before, kind in zip(["", *kinds], kinds, strict=False))
        return opened - sum(kind in ("END", "FI", "OD") for kind in kinds)

    def _leave_block(self) -> None:
        states, values = self.states, self.values
        while values:
            states.pop()
            value = values.pop()
            if isinstance(value, Token) and value.type in BLOCK_ENDS:
                break
        self._unwind(to_top=False)
