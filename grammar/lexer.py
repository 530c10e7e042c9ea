"""Cuts cleaned text into tokens."""

import re
from collections.abc import Iterator
from functools import cache

from .tables import tables


class Token(str):
    """Its text, with its type in appl.lark and its stretch of the source's cleaned text."""

    __slots__ = ("end", "start", "type")

    type: str
    start: int
    end: int


def token_at(start: int, kind: str, text: str = "") -> Token:
    token = Token(text)
    token.type, token.start, token.end = kind, start, start + len(text)
    return token


def tokens(text: str) -> Iterator[Token]:
    """It cannot fail: a character that starts no other token is a STRAY."""
    reserved = tables().keywords
    for match in _pattern().finditer(text):
        if kind := match.lastgroup:
            yield token_at(match.start(), reserved.get(match[0], kind), match[0])


@cache
def keywords() -> frozenset[str]:
    return frozenset(tables().keywords)


@cache
def _pattern() -> re.Pattern[str]:
    return re.compile(tables().token_pattern)
