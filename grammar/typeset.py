"""Recovers the code of a worksheet's 2-D input, which Maple stores as a tree of MathML-like calls.

The tree is serialised in Maple's ``.m`` format, and then in base64. Each object is a tag character and its parts.
Objects are numbered from 1 in the order that they start, and ``F`` refers back to one by its number.
"""

import base64
import html
import re
from typing import NamedTuple

from .lexer import keywords
from .pasted import clean

_MOST_CHARACTERS = 1_000_000
_ENTITIES = {
    "&ExponentialE;": "exp(1)",
    "&ee;": "exp(1)",
    "&ImaginaryI;": "I",
    "&uminus0;": "-",
    "&Assign;": ":=",
    "&coloneq;": ":=",
    "&InvisibleTimes;": " ",
    "&NewLine;": "\n",
    "&Proportion;": "::",
    "&and;": " and ",
    "&or;": " or ",
    "&not;": " not ",
    "&isin;": " in ",
    "&Element;": " in ",
    "&cup;": " union ",
    "&cap;": " intersect ",
    "&amp;rarr;": "->",
}
_UNSUPPORTED_SIGNS = "∫∑∏∂ⅆ"


class UnrecoverableError(Exception):
    """Typeset input with no certain form as text. The message says what it holds."""


class _Element(NamedTuple):
    name: str
    children: list[object]
    options: dict[str, object]


def code_of(encoded: str) -> str:
    try:
        tree = _Reader(base64.b64decode(encoded).decode("ascii")).read()
        return _Writer().text(tree).strip()
    except (ValueError, IndexError, TypeError, RecursionError) as error:
        raise UnrecoverableError("data in an unknown format") from error


class _Reader:
    def __init__(self, data: str) -> None:
        self.data = data.replace("\n", "")
        self.position = 0
        self.objects: list[object] = [None]

    def _character(self) -> str:
        self.position += 1
        return self.data[self.position - 1]

    def _number(self) -> int:
        """One character up to 57; above that, hexadecimal digits from the lowest, with the last in its own range."""
        code, value, scale = ord(self._character()), 0, 1
        if code < ord("["):
            return code - ord("!")
        while code < ord("k"):
            value, scale, code = value + scale * (code - ord("[")), scale * 16, ord(self._character())
        return value + scale * (code - ord("k"))

    def _text(self) -> str:
        codes = []
        for _ in range(self._number()):
            character = self._character()
            codes.append(self._number() if character == "|" else ord(" " if character == "~" else character))
        return bytes(codes).decode("utf-8", errors="replace")

    def read(self) -> object:
        tag = self._character()
        if tag == "F":
            return self.objects[self._number()]
        number = len(self.objects)
        self.objects.append(None)
        self.objects[number] = self._object(tag)
        return self.objects[number]

    def _object(self, tag: str) -> object:
        if tag in "I%Q":  # a name with attributes, a plain name, a string
            text = self._text()
            if tag != "Q":
                self._character()
            if tag != "%":
                self.read()
            return text
        if tag in "67":  # a sequence, a list
            return [self.read() for _ in range(self._number() - 1)]
        if tag == "/":  # an equation
            return self.read(), self.read()
        if tag in '"!':  # an integer, which only an option holds
            digits = self._number()
            self.position += (digits + 1) // 2
            return 0
        if tag != "-":
            raise ValueError(tag)
        name, arguments = self.read(), self.read()
        if not isinstance(arguments, list):
            raise ValueError(arguments)
        options: dict[str, object] = dict(argument for argument in arguments if type(argument) is tuple)
        return _Element(str(name), [argument for argument in arguments if type(argument) is not tuple], options)


def _plain(text: object) -> str:
    return re.sub(r"&\w+;", lambda match: _ENTITIES.get(match[0]) or html.unescape(match[0]), str(text))


class _Writer:
    def __init__(self) -> None:
        self.size = 0

    def text(self, node: object) -> str:
        if not isinstance(node, _Element):
            raise ValueError(node)
        text = self._element(node)
        # Back references let a small input stand for a vast one.
        self.size += 1 + (len(text) if node.name in ("mi", "mn", "mo", "ms", "mtext") else 0)
        if self.size > _MOST_CHARACTERS:
            raise UnrecoverableError("too much text")
        return text

    def _element(self, node: _Element) -> str:
        parts = node.children
        match node.name:
            case "mi" | "mn" | "mo" | "mtext":
                text = _plain(parts[0]) if parts else ""
                if any(sign in text for sign in _UNSUPPORTED_SIGNS):
                    raise UnrecoverableError(f"the sign {text}; write int, sum, product or diff")
                return f" {text} " if text in keywords() else text
            case "ms":
                return '"' + _plain(parts[0] if parts else "").replace('"', '\\"') + '"'
            case "mspace":
                return "\n" if node.options.get("linebreak") == "newline" else ""
            case "mrow" | "mstyle" | "mpadded":
                return self._row(parts)
            case "mfenced":
                opener, closer = (
                    _plain(node.options.get(side, mark)) for side, mark in (("open", "("), ("close", ")"))
                )
                inside = ", ".join(map(self.text, parts))
                function = {"|": "abs", "∣": "abs", "⌊": "floor", "⌈": "ceil"}.get(opener)
                return f"{function}({inside})" if function else opener + inside + closer
            case "mfrac" if node.options.get("linethickness") != "0":
                return f"(({self.text(parts[0])})/({self.text(parts[1])}))"
            case "msup":
                return f"{self.text(parts[0])}^({self.text(parts[1])})"
            case "msub":
                base, index = self.text(parts[0]), self.text(parts[1]).strip()
                return f"{base}__{index}" if node.options.get("atomic") == "true" else f"{base}[{index}]"
            case "msubsup":
                return f"{self.text(parts[0])}[{self.text(parts[1])}]^({self.text(parts[2])})"
            case "msqrt":
                return f"sqrt({self._row(parts)})"
            case "mroot":
                return f"(({self.text(parts[0])})^(1/({self.text(parts[1])})))"
        raise UnrecoverableError(f"a layout that has no text form here ({node.name})")

    def _row(self, parts: list[object]) -> str:
        """In 2-D input, operands that stand side by side multiply, unless the second is a bracket that touches."""
        row = ""
        spaced = False
        for part in parts:
            text = self.text(part)
            in_comment = "#" in re.sub(r'"[^"]*"', "", row[row.rfind("\n") + 1 :]) if "#" in row else False
            if text.strip() and not in_comment:
                left, right = clean(row[-40:]).text.rstrip(), clean(text[:40]).text.lstrip()
                is_bracket = isinstance(part, _Element) and _starts_with_fence(part)
                if _ends_operand(left) and _starts_operand(right) and _apart(left, right, spaced, is_bracket):
                    row += "*"
            row += text
            spaced = text[-1:].isspace() if text else spaced
        return row


def _starts_with_fence(node: _Element) -> bool:
    if node.name in ("mrow", "msup"):
        first = next((part for part in node.children if isinstance(part, _Element) and part.children != [""]), None)
        return first is not None and _starts_with_fence(first)
    return node.name in ("mfenced", "mo")


def _ends_operand(text: str) -> bool:
    word = re.search(r"\w+$", text)
    return word[0] not in keywords() if word else text.endswith((")", "]", "!"))


def _starts_operand(text: str) -> bool:
    word = re.match(r"\w+", text)
    return word[0] not in keywords() if word else text.startswith("(")


def _apart(left: str, right: str, spaced: bool, is_bracket: bool) -> bool:
    if re.search(r"\bproc\s*\([^()]*\)$", left):
        return False
    after_number = bool(re.search(r"(?<![\w.])[\d.]+$", left))
    if right.startswith("(") and is_bracket:
        return spaced or after_number
    # Digits or letters that were typed apart, as after a correction, are still one word.
    one_word = left[-1].isalnum() and right[0].isalnum() and not (after_number and right[0].isalpha())
    return spaced or not one_word
