"""The type of a declared column: checked to be nothing but a type, and sorted into a kind."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from sqlglot import Dialect, exp
from sqlglot.errors import SqlglotError

Kind = Literal[
    "integer", "decimal", "float", "text", "boolean", "date", "timestamp", "instant", "other"
]
"""A `timestamp` has no time zone; an `instant` is a point in time, shown in some zone."""


class ColumnType(NamedTuple):
    text: str
    """As written, in the policy's dialect. It is one type and nothing else, so it may enter SQL."""
    kind: Kind
    """Seen through ClickHouse's `Nullable` and `LowCardinality`."""
    low_cardinality: bool = False
    """The column, or some part of it, has a ClickHouse dictionary."""
    enforced: bool = True
    """Every value has this kind. In SQLite a column of any type can hold any value."""
    parameters: tuple[int, ...] = ()
    """The numbers in parentheses, as written."""
    name: str = ""
    """sqlglot's name for it, which is the same for all spellings: `int8` is `BIGINT`."""
    integers: range | None = None
    """The values of an integer."""
    precision: int | None = None
    """How many digits a decimal holds, if the type says."""
    scale: int | None = None
    """How many decimal places a number or a time's seconds keep, if the type says."""

    def same_as(self, other: "ColumnType") -> bool:
        """Whether the two hold the same values, leaving aside the length of text."""
        return all(
            getattr(self, fact) == getattr(other, fact)
            for fact in ("kind", "enforced", "integers", "precision", "scale")
        )


# By sqlglot's names. Whatever is left out, such as an enum, money or a UUID, is `other`.
_BITS = {
    **{"TINYINT": 8, "SMALLINT": 16, "MEDIUMINT": 24, "INT": 32, "BIGINT": 64},
    **{"INT128": 128, "INT256": 256, "SMALLSERIAL": 16, "SERIAL": 32, "BIGSERIAL": 64},
}
_NAMES: dict[Kind, str] = {
    "integer": " ".join(f"{name} U{name}" for name in _BITS),
    "decimal": "DECIMAL UDECIMAL BIGDECIMAL DECIMAL32 DECIMAL64 DECIMAL128 DECIMAL256",
    "float": "FLOAT DOUBLE UDOUBLE",
    "text": "CHAR NCHAR BPCHAR VARCHAR NVARCHAR TEXT TINYTEXT MEDIUMTEXT LONGTEXT",
    "boolean": "BOOLEAN",
    "date": "DATE DATE32",
    "timestamp": """TIMESTAMP TIMESTAMPNTZ TIMESTAMP_S TIMESTAMP_MS TIMESTAMP_NS DATETIME DATETIME2
        SMALLDATETIME""",
    "instant": "TIMESTAMPTZ TIMESTAMPLTZ",
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}
_OWN_KINDS: dict[tuple[str, str], Kind] = {
    ("tsql", "BIT"): "boolean",
    ("clickhouse", "DATETIME"): "instant",
    ("clickhouse", "DATETIME64"): "instant",
    ("spark", "TIMESTAMP"): "instant",
    ("databricks", "TIMESTAMP"): "instant",
}
# In these, every name for an integer means the same wide type.
_ONE_INTEGER = {
    "sqlite": range(-(2**63), 2**63),
    "bigquery": range(-(2**63), 2**63),
    "snowflake": range(1 - 10**38, 10**38),
}
# ClickHouse's Decimal64(2) names the scale alone.
_PRECISIONS = {"DECIMAL32": 9, "DECIMAL64": 18, "DECIMAL128": 38, "DECIMAL256": 76}

# No comment, statement end, escape or driver's placeholder can be made of these pieces.
_QUOTED = r"""'[^'\\%?{}\x00-\x1f]*'|"[^"\\%?{}\x00-\x1f]+"|`[^`\\%?{}\x00-\x1f]+`"""
_PIECES = re.compile(rf"(?:[\w ,.()<>\[\]=]|(?<=[\w`]):|-(?=\d)|{_QUOTED})*+")
_PARTS_OF_TYPES = (
    *(exp.DataType, exp.DataTypeParam, exp.ColumnDef, exp.Interval, exp.IntervalSpan),
    *(exp.Identifier, exp.Var, exp.Dot, exp.Literal, exp.Neg, exp.EQ, exp.Column),
    *(exp.ObjectIdentifier, exp.PseudoType, exp.ColumnConstraint, exp.NotNullColumnConstraint),
)
# sqlglot reads these as part of a type, or of the cast around it.
_OTHER_SYNTAX = re.compile(r"\b(select|collate|character set)\b", re.IGNORECASE)
# Some engines have types that sqlglot lacks, and in others it knows no user's types.
_UNKNOWN_TYPE = re.compile(
    r"((unsigned|varying|native) (big )?)?[^\W\d]\w*(\.[^\W\d]\w*)*( varying)?"
    r"(\(\d+(, ?\d+)*\))?( unsigned)?( zerofill)?",
    re.IGNORECASE,
)
_MAX_LENGTH = 10_000
# The time that sqlglot needs can double with each level.
_MAX_DEPTH = 15


@lru_cache(maxsize=1024)
def parse_type(text: str, dialect: str) -> ColumnType:
    """The type, or a `ValueError` that says why the text is not one.

    >>> [parse_type(text, "postgres").kind for text in ("int8", "numeric(9, 2)", "int[]", "mood")]
    ['integer', 'decimal', 'other', 'other']
    """
    # Pasted text may have no-break spaces. Between quotes they could be meant.
    text = text.strip() if re.search("['\"`]", text) else " ".join(text.split())
    tree = _tree(text, dialect)
    if tree is None:
        raise ValueError(f"{text[:60]!r} is not a type in {dialect}; {_advice(text)}")
    dictionary = any(_name(part) == "LOWCARDINALITY" for part in tree.find_all(exp.DataType))
    if _name(tree) == "NESTED" and (dictionary or has_open_structure(text)):
        raise ValueError('each field of a Nested is a column; declare it like "x.a": Array(JSON)')
    while _name(tree) in ("LOWCARDINALITY", "NULLABLE") and len(tree.expressions) == 1:
        tree = tree.expressions[0]
    kind = _OWN_KINDS.get((dialect, _name(tree))) or _KINDS.get(_name(tree), "other")
    # A quoted name is the owner's own type, even if it is spelled like a built-in one.
    if text[0] in '"`':
        kind = "other"
    numbers = tuple(int(part.name) for part in tree.expressions if part.name.isdecimal())
    return _sized(
        ColumnType(text, kind, dictionary, enforces_types(dialect), numbers, _name(tree)), dialect
    )


def has_open_structure(text: str) -> bool:
    """Whether a ClickHouse column lists the keys or the types of all its rows."""
    return bool(re.search(r"(?i)\b(json|dynamic)\b", text))


def enforces_types(dialect: str) -> bool:
    return dialect != "sqlite"


def _sized(known: ColumnType, dialect: str) -> ColumnType:
    name, numbers = known.name, known.parameters
    if known.kind == "integer":
        name = "UBIGINT" if (dialect, name) == ("mysql", "SERIAL") else name
        size = 2 ** _BITS[name.removeprefix("U")]
        integers = range(size) if name[0] == "U" else range(-size // 2, size // 2)
        return known._replace(integers=_ONE_INTEGER.get(dialect, integers), scale=0)
    if known.kind == "decimal" and numbers and known.enforced:
        sizes = (_PRECISIONS[name], *numbers) if name in _PRECISIONS else (*numbers, 0)
        return known._replace(precision=sizes[0], scale=sizes[1])
    if known.kind in ("timestamp", "instant"):
        usual = 0 if dialect in ("mysql", "clickhouse") and name != "DATETIME64" else None
        return known._replace(scale=numbers[0] if numbers else usual)
    return known


def _tree(text: str, dialect: str) -> exp.Expr | None:
    if len(text) > _MAX_LENGTH or not _PIECES.fullmatch(text):
        return None
    unquoted = re.sub(_QUOTED, "", text)
    if _OTHER_SYNTAX.search(unquoted) or not _stays_inside(unquoted):
        return None
    if dialect == "clickhouse":
        # sqlglot reads a Variant's members only if they are plain names.
        text = re.sub(r"\bVariant\(", "Tuple(", text)
    try:
        cast = Dialect.get_or_raise(dialect).parse(f"CAST(x AS {text})")[0]
    except (SqlglotError, RecursionError, ValueError, TypeError, IndexError, AttributeError):
        unknown = exp.DataType(this=exp.DataType.Type.USERDEFINED)
        return unknown if _UNKNOWN_TYPE.fullmatch(text) else None
    if not isinstance(cast, exp.Cast):
        return None
    if any(value for key, value in cast.args.items() if key not in ("this", "to", "safe")):
        return None
    # In some dialects sqlglot drops the length of a text type unread.
    if _KINDS.get(_name(cast.to)) == "text" and unquoted.count("(") > 1:
        return None
    # ClickHouse's type of an aggregate's state names a function.
    parts = cast.to.walk(prune=lambda part: _name(part).endswith("AGGREGATEFUNCTION"))
    return cast.to if all(isinstance(part, _PARTS_OF_TYPES) for part in parts) else None


def _stays_inside(text: str) -> bool:
    """Whether the text closes only what it opened, and has no comma of the enclosing list."""
    depth = 0
    for character in text:
        depth += (character in "([<") - (character in ")]>")
        if not 0 <= depth <= _MAX_DEPTH or (depth == 0 and character in ",=:"):
            return False
    return depth == 0


def _name(tree: exp.Expr) -> str:
    return tree.this.name if isinstance(tree.this, exp.DataType.Type) else ""


def _advice(text: str) -> str:
    if text.count("(") > text.count(")"):
        return "close its parenthesis, and between { } in YAML put a type with a comma in quotes"
    return "write the type alone, such as int or varchar(20), with no constraint or default"
