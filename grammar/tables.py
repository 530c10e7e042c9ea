"""The tables of the lexer and the parser. lark derives them from appl.lark, and is loaded only if none are cached."""

import json
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32


class Rule(NamedTuple):
    origin: str
    size: int
    #: The method of the builder that takes its children. None if they are spliced into the rule around it.
    method: str | None
    #: Whether an only child stands for the whole, as in a rule marked ``?``.
    collapses: bool
    #: The position of each part that is kept, and whether it is spliced. None if the parts are the children.
    parts: list[tuple[int, bool]] | None


class Tables(NamedTuple):
    #: One named group for each type of token, and none for what is ignored.
    token_pattern: str
    #: The type of token of each reserved word.
    keywords: dict[str, str]
    rules: list[Rule]
    #: For each state, by type of token or name of rule: the next state, or ``~n`` to reduce by rule n.
    actions: list[dict[str, int]]
    first_state: int
    last_state: int


@cache
def tables() -> Tables:
    grammar = Path(__file__).with_name("appl.lark").read_bytes()
    stamp = [crc32(grammar), crc32(Path(__file__).read_bytes())]
    path = _cache_file()
    if path is not None:
        with suppress(OSError, ValueError, TypeError):
            stored_stamp, pattern, keywords, rules, *automaton = json.loads(path.read_bytes())
            if stored_stamp == stamp:
                return Tables(pattern, keywords, [Rule(*rule) for rule in rules], *automaton)
    derived = _derived(grammar.decode("utf-8"))
    if path is not None:
        # Through a draft, since processes that start together number the states differently.
        draft = path.with_suffix(f".{os.getpid()}")
        with suppress(OSError):
            try:
                draft.write_text(json.dumps([stamp, *derived], separators=(",", ":")), encoding="utf-8")
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
    return derived


def _cache_file() -> Path | None:
    """The tables decide what a program means, so their folder must be this user's alone."""
    try:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        folder = Path(base) / "appl"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    if sys.platform != "win32" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return folder / "parser.json"


def _derived(grammar: str) -> Tables:
    from lark import Lark

    lark: Any = Lark(grammar, parser="lalr", lexer="basic", maybe_placeholders=False)
    keywords = {t.pattern.value: str(t.name) for t in lark.terminals if t.pattern.value.isalpha()}
    # The first alternative that matches wins, so := must come before :.
    terminals = sorted(lark.terminals, key=lambda t: (-t.priority, -t.pattern.max_width, t.name))
    pattern = "|".join(
        t.pattern.to_regexp() if t.name in lark.ignore_tokens else f"(?P<{t.name}>{t.pattern.to_regexp()})"
        for t in terminals
        if t.pattern.value not in keywords
    )
    automaton = lark.parse_interactive("").parser_state.parse_conf
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    actions = [
        {str(symbol): to if isinstance(to, int) else ~numbers[to] for symbol, (_, to) in row.items()}
        for _, row in sorted(automaton.states.items())
    ]
    return Tables(pattern, keywords, list(map(_rule, lark.rules)), actions, automaton.start_state, automaton.end_state)


def _rule(rule: Any) -> Rule:
    origin, size = str(rule.origin.name), len(rule.expansion)
    parts = [
        (position, not symbol.is_term and symbol.name.startswith("_"))
        for position, symbol in enumerate(rule.expansion)
        if not (symbol.is_term and symbol.filter_out)
    ]
    method = None if origin.startswith("_") else str(rule.alias or origin)
    is_plain = parts == [(position, False) for position in range(size)]
    return Rule(origin, size, method, rule.options.expand1 and not rule.alias, None if is_plain else parts)
