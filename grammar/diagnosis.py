"""Says why a token does not fit, in the terms of someone who typed it."""

import unicodedata
from collections.abc import Collection, Sequence

from .lexer import Token
from .pasted import OPEN_COMMENT
from .source import Place, Source, SourceError

BLOCK_ENDS = {"IF": "end if", "DO": "end do", "PROC": "end proc", "TRY": "end try"}
_BRACKET_ENDS = {"LPAR": ")", "LSQB": "]", "LBRACE": "}", "QUOTE": "'"}
_OPERAND_STARTS = {"NAME", "QUOTED_NAME", "INTEGER", "DECIMAL", "STRING", "DITTO", "LBRACE", "PROC"}
_STATEMENT_STARTS = {"IF", "FOR", "WHILE", "TRY", "RETURN", "ERROR", "READ", "SAVE", "BREAK", "NEXT", "LOCAL", "HELP"}
_CLOSERS = {"RPAR", "RSQB", "RBRACE", "SEMICOLON", "COLON", "$END", "END", "FI", "OD", "THEN", "DO"}
_UNSUPPORTED_WORDS = {
    "module": "modules are not supported: use procedures and tables",
    "export": "modules are not supported: use procedures and tables",
    "use": "`use` is not supported, and not needed: every name is always loaded",
    "until": "`until` is not supported: use `while`, or `if ... then break end if`",
}
_STRAY_HINTS = {
    "~": "element-wise operators are not supported: use map or zip",
    "&": "& operators are not supported: the logical one is `and`",
    "|": "unexpected |: use `or`, abs(x), or Prob(event, condition)",
    ".": "unexpected dot: multiply with *, join names with ||, and write a range as a..b",
}
MISSING_TERMINATOR = "missing ; or : at the end of this statement"


def diagnose(
    source: Source, token: Token, previous: Token | None, stack: Sequence[object], expected: Collection[str]
) -> SourceError:
    """The error for a token that the parser refused, given the tokens that it still holds."""

    def at(culprit: Token, message: str, incomplete: bool = False) -> SourceError:
        return SourceError(message, Place(source, culprit.start, culprit.end), incomplete=incomplete)

    if token.type == "STRAY":
        line, _ = source.position(token.start)
        return at(token, source.unreadable.get(line) or _stray(token[0]), token[0] in ('"', "`", OPEN_COMMENT))
    for word in (token, previous):
        if word is not None and word.type == "NAME" and word in _UNSUPPORTED_WORDS:
            return at(word, _UNSUPPORTED_WORDS[word])

    opener = _innermost_opener(stack)
    bracket = opener if opener is not None and opener.type in _BRACKET_ENDS else None
    ended = token.type == "$END"
    wants_operand = "INTEGER" in expected and "SEMICOLON" not in expected and "RPAR" not in expected
    if previous is None:
        return at(token, f"a statement cannot start with {token}")
    if bracket is not None and token.type in _CLOSERS and (ended or not wants_operand):
        closer = _BRACKET_ENDS[bracket.type]
        found = "" if ended else f" before the {token} at line {source.position(token.start)[0]}"
        return at(bracket, f"this {bracket} is never closed: expected {closer}{found}", ended)
    if ended and opener is not None:
        return at(opener, f"this `{opener}` is never closed: expected `{BLOCK_ENDS[opener.type]}`", True)
    if ended:
        return at(previous, f"the input ends too early: expected {_wanted(expected)} after {previous}", True)

    if _is_keyword(previous) and token.type == "ASSIGN":
        return at(previous, f"`{previous}` is a reserved word: choose another name, or put it in backquotes")
    if "OPERATOR" in expected and "LSQB" in expected and token.type in _OPERAND_STARTS | _STATEMENT_STARTS:
        header = _unfinished_header(stack) if bracket is None else None
        apart = "\n" in source.cleaned.text[previous.end : token.start] or token.type in _STATEMENT_STARTS
        if header:
            return at(token, f"expected `{header}` or an operator before {_shown(token)}")
        if bracket is None and apart:
            return at(previous, MISSING_TERMINATOR)
        other = "a comma" if bracket else "a ;"
        return at(token, f"missing operator, or {other}: to multiply, write {_shown(previous)}*{_shown(token)}")
    if token.type in _OPERAND_STARTS | _STATEMENT_STARTS and previous.type in {"END", "FI", "OD", *BLOCK_ENDS}:
        return at(previous, MISSING_TERMINATOR)
    return at(token, _misplaced(token, previous, opener, stack, expected))


def _misplaced(
    token: Token, previous: Token, opener: Token | None, stack: Sequence[object], expected: Collection[str]
) -> str:
    if token == "=" and previous in ("=", "!"):
        return "equality is written =, and inequality <>"
    if token.type == "TO_THE_END":
        return "this range has no upper end: write a number, or infinity"
    if token == "<" and "INTEGER" in expected:
        return "<...> vectors are not supported: use a list"
    if token.type == "ASSIGN":
        return "unexpected :=; is a ; missing before this assignment, or was = meant?"
    if token.type in ("RPAR", "RSQB", "RBRACE") and (opener is None or opener.type in BLOCK_ENDS):
        return f"this {token} closes nothing"
    if token.type in ("END", "FI", "OD", "ELSE", "ELIF", "CATCH") or previous.type == "END":
        if opener is None:
            return f"this `{token}` belongs to no open block"
        if opener.type in BLOCK_ENDS and not _unfinished_header(stack):
            return f"expected `{BLOCK_ENDS[opener.type]}` to close the `{opener}` above, but found `{token}`"
    wanted = _wanted(expected)
    if "OPERATOR" in expected and (header := _unfinished_header(stack)):
        wanted = f"`{header}`"
    reserved = ", a reserved word" if _is_keyword(token) and "NAME" in expected else ""
    return f"expected {wanted} after {_shown(previous)}, but found {_shown(token)}{reserved}"


def _is_keyword(token: Token) -> bool:
    return token.type == token.upper() and token.type != "NAME" and token.isalpha()


def _shown(token: Token) -> str:
    return str(token) if len(token) <= 30 and token.isprintable() else "..."


def _wanted(expected: Collection[str]) -> str:
    if "INTEGER" in expected:
        return "an expression"
    if "NAME" in expected:
        return "a name"
    if "OPERATOR" in expected:
        return "an operator"
    signs = {"LPAR": "(", "RPAR": ")", "SEMICOLON": ";", "COLON": ":", "COMMA": ",", "$END": "the end"}
    return " or ".join(sorted(signs.get(kind, f"`{kind.lower()}`") for kind in expected)[:6])


def _stray(character: str) -> str:
    if character == OPEN_COMMENT:
        return "this comment is never closed: expected *)"
    if character in ('"', "“", "”", "`"):
        return f"this {character} is never closed"
    name = unicodedata.name(character, "a control character").lower()
    return _STRAY_HINTS.get(character) or f"unexpected character U+{ord(character):04X} ({name})"


def _innermost_opener(stack: Sequence[object]) -> Token | None:
    closed = 0
    for item in reversed(stack):
        if not isinstance(item, Token):
            continue
        if item.type in ("RPAR", "RSQB", "RBRACE", "FI", "OD", "END"):
            closed += 1
        elif item.type in _BRACKET_ENDS or item.type in BLOCK_ENDS:
            if not closed:
                return item
            closed -= 1
    return None


def _unfinished_header(stack: Sequence[object]) -> str | None:
    """The keyword that the condition or loop header being read still lacks."""
    for item in reversed(stack):
        if isinstance(item, Token) and _is_keyword(item) and item.type not in ("AND", "OR", "NOT", "MOD"):
            if item.type in ("IF", "ELIF"):
                return "then"
            return "do" if item.type in ("FOR", "FROM", "BY", "TO", "IN", "WHILE") else None
    return None
