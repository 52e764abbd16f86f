"""The name that DuckDB gives an unaliased output column, for the simple shapes."""

import re

from sqlglot import exp

from rowsec.rewrite.parse.query import ParsedQuery
from rowsec.rewrite.parse.tokens import T

_OPERATORS: dict[type, str] = {
    exp.Add: "+",
    exp.Sub: "-",
    exp.Mul: "*",
    exp.Div: "/",
    exp.Mod: "%",
    exp.DPipe: "||",
    exp.EQ: "=",
    exp.NEQ: "!=",
    exp.Like: "~~",
    exp.Is: "IS",
    exp.GT: ">",
    exp.GTE: ">=",
    exp.LT: "<",
    exp.LTE: "<=",
}
# The parser turns these calls into something else, and `alias` would see the name that is added.
_REWRITTEN = frozenset(["alias", "date", "ifnull", "iif", "list_value", "struct_pack", "try"])
# The tree does not show the second colon in `a[1:2:]`.
_EMPTY_STEP = re.compile(r":[^\[:]*:\s*\]")
# Nor does it show a plus sign before a value.
_SIGN = re.compile(
    r"(?i)(?:[-+*/%(,=<>|\[:]|\b(?:select|distinct|all|and|between|when|then|else))\s*\+"
)
_MAX_DEPTH = 50


class _UnknownShape(Exception):
    pass


def tree_name(query: ParsedQuery, item: exp.Expr) -> str | None:
    if _SIGN.search(query.scan.masked):
        return None
    try:
        return _name(query, item, _MAX_DEPTH)
    except _UnknownShape:
        return None


def _name(query: ParsedQuery, node: exp.Expr, room: int) -> str:
    if not room:
        raise _UnknownShape

    def name(inner: exp.Expr) -> str:
        return _name(query, inner, room - 1)

    if isinstance(node, exp.Paren):
        return name(node.this)
    if isinstance(node, exp.Identifier):
        return _identifier(query, query.name(node).text)
    if isinstance(node, exp.Column):
        return ".".join(map(name, node.parts))
    if isinstance(node, exp.Literal) and "start" in node.meta:
        written = query.tokens.word(query.token_of(node))
        if re.fullmatch(r"(?:0|[1-9][0-9]{0,8})(?:\.[0-9]{1,8})?|'[^\\]*'", written):
            return written
    if isinstance(node, exp.Null):
        return "NULL"
    if node.args.get("negate") or node.args.get("symmetric"):
        raise _UnknownShape
    if isinstance(node, exp.Between):
        return f"({name(node.this)} BETWEEN {name(node.args['low'])} AND {name(node.args['high'])})"
    if isinstance(node, exp.Case) and node.this is None:
        branches = [
            f"WHEN ({name(branch.this)}) THEN ({name(branch.args['true'])})"
            for branch in node.args["ifs"]
        ]
        return f"CASE  {' '.join(branches)} ELSE {name(node.args.get('default') or exp.Null())} END"
    if type(node) in _OPERATORS:
        return f"({name(node.this)} {_OPERATORS[type(node)]} {name(node.expression)})"
    if (
        isinstance(node, exp.Neg)
        and type(node.this) is exp.Literal
        and node.is_int
        and node.to_py()
    ):
        return f"-{name(node.this)}"
    if isinstance(node, exp.Bracket) and len(node.expressions) == 1:
        return f"{name(node.this)}[{name(node.expressions[0])}]"
    if isinstance(node, exp.Slice):
        if node.args.get("step") or _EMPTY_STEP.search(query.scan.masked):
            raise _UnknownShape
        return ":".join(name(end) if end else "" for end in (node.this, node.expression))
    if isinstance(node, exp.Distinct) and len(node.expressions) == 1:
        return f"DISTINCT {name(node.expressions[0])}"
    if isinstance(node, exp.Anonymous):
        if query.called(node) == "count" and node.expressions in ([], [exp.Star()]):
            return "count_star()"
        return _call(query, node, [name(argument) for argument in node.expressions])
    if isinstance(node, exp.Dot) and isinstance(node.expression, exp.Anonymous):
        call = node.expression
        arguments = [name(argument) for argument in call.expressions]
        before = query.tokens.kind(query.token_of(call) - 2)
        if _is_path(node.this) and before is not T.R_PAREN:
            return f"{name(node.this)}.{_call(query, call, arguments)}"
        return _call(query, call, [name(node.this), *arguments])
    if isinstance(node, exp.Dot) and _is_path(node):
        return f"{name(node.this)}.{name(node.expression)}"
    raise _UnknownShape


def _call(query: ParsedQuery, call: exp.Anonymous, arguments: list[str]) -> str:
    function = query.called(call)
    if function == "coalesce":
        return f"COALESCE({', '.join(arguments)})"
    if function in _REWRITTEN or not function.isidentifier():
        raise _UnknownShape
    return f"{_identifier(query, function)}({', '.join(arguments)})"


def _is_path(node: exp.Expr) -> bool:
    if isinstance(node, exp.Dot):
        return isinstance(node.expression, exp.Identifier) and _is_path(node.this)
    return isinstance(node, (exp.Column, exp.Identifier))


def _identifier(query: ParsedQuery, text: str) -> str:
    is_plain = re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", text)
    if is_plain and text.lower() not in query.profile.names.keywords:
        return text
    return '"' + text.replace('"', '""') + '"'
