"""Operator precedence, and the grouping of a flat run of operands and operators by it."""

from .lexer import Token
from .syntax import Node, Operation, Unary

_LOOSEST_FIRST = (
    "assuming",
    ",",
    "->",
    "implies",
    "xor",
    "or",
    "and",
    "not",
    "$",
    "< <= > >= = <> in subset",
    "..",
    "mod",
    "+ - union minus",
    "* / @ intersect",
    "^ @@",
    "!",
    "::",
    "||",
)
PRECEDENCE = {operator: level for level, row in enumerate(_LOOSEST_FIRST) for operator in row.split()}
ATOM = len(_LOOSEST_FIRST)


def group(run: list[Node | Token]) -> Node:
    """Dijkstra's shunting yard. It does not recurse, so no input can overflow the stack."""
    operands: list[Node] = []
    # Each waiting entry is a level, its operators so far, and where it starts if it is a prefix.
    waiting: list[tuple[int, list[str], int | None]] = []

    def reduce() -> None:
        _, operators, prefix_start = waiting.pop()
        if prefix_start is not None:
            operands.append(Unary(prefix_start, operands[-1].end, operators[0], operands.pop()))
        else:
            joined = operands[-len(operators) - 1 :]
            operands[-len(joined) :] = [Operation(joined[0].start, joined[-1].end, joined, operators)]

    after_operand = False
    for item in run:
        if isinstance(item, Node):
            operands.append(item)
            after_operand = True
            continue
        operator = ".." if item.type == "RANGE" else "^" if item == "**" else str(item)
        level = PRECEDENCE[operator]
        if not after_operand:
            # A sign inside a product or power takes only the next factor: 2^-1*3 is (2^(-1))*3.
            if operator in "+-" and waiting and waiting[-1][0] > level:
                level = PRECEDENCE["*"]
            waiting.append((level, [operator], item.start))
            continue
        after_operand = False
        while waiting and (waiting[-1][0] > level or (waiting[-1][0] == level and waiting[-1][2] is not None)):
            reduce()
        if waiting and waiting[-1][0] == level and operator != "^":
            waiting[-1][1].append(operator)
        else:
            waiting.append((level, [operator], None))
    while waiting:
        reduce()
    return operands[0]
