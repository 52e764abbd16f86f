"""Refuse every kind of syntax that is not known to be harmless."""

import re

from sqlglot import exp

from rowsec.rewrite.parse.grammar_gaps.parser_input import has_grammar
from rowsec.rewrite.parse.outputs import has_sure_alias
from rowsec.rewrite.parse.query import ParsedQuery
from rowsec.rewrite.parse.scopes import source_alias
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.refusals import shown

_ALLOWED_NAMES = """
    Select Union Except Intersect Subquery With CTE RecursiveWithSearch Values From Join Lateral
    Unnest AtIndex Table TableAlias TableFromRows TableSample Final Partition IndexTableHint
    WithTableHint Version HistoricalData Pivot PivotAlias PivotAny UnpivotColumns
    Where PreWhere Group Cube Rollup
    GroupingSets Having Qualify Window WindowSpec Order Ordered WithFill Sort Cluster Distribute
    Limit LimitOptions Offset Fetch Distinct Connect Prior ConnectByRoot MatchRecognize
    MatchRecognizeMeasure

    Alias Aliases Column Columns PositionalColumn Pseudocolumn Identifier Star Dot Var Paren Tuple
    Placeholder Literal Boolean Null BitString ByteString HexString RawString UnicodeString National
    Introducer Interval IntervalSpan DataType DataTypeParam ColumnDef Array List Struct Map ToMap
    VarMap StarMap Bracket Slice Lambda Comprehension Kwarg PropertyEQ Variadic Apply

    And Or Xor Not EQ NEQ GT GTE LT LTE NullSafeEQ NullSafeNEQ Is In Between Exists Any All Case If
    Like ILike Glob SimilarTo Escape RegexpLike RegexpILike RegexpFullMatch Match MatchAgainst
    StartsWith Soundex Overlaps Adjacent ExtendsLeft ExtendsRight Distance DistanceNd
    Add Sub Mul Div IntDiv Mod Pow Neg Pos Abs Sqrt Cbrt Factorial DPipe Concat Coalesce Collate
    BitwiseAnd BitwiseOr BitwiseXor BitwiseNot BitwiseLeftShift BitwiseRightShift
    AtTimeZone FromTimeZone ArrayContainedBy ArrayContainsAll ArrayOverlaps Operator

    Anonymous AnonymousAggFunc CombinedAggFunc ParameterizedAgg CombinedParameterizedAgg
    Filter WithinGroup IgnoreNulls RespectNulls HavingMax OverflowTruncateBehavior SafeFunc NetFunc
    Cast TryCast CastToStrType JSONCast Convert CharacterSet Extract WeekStart Trim Substring
    Overlay StrPosition Chr Normalize GroupConcat Grouping WeightString ApproxDistinct
    ApproxQuantile PercentileDisc ArrayAgg Replace First Last ParseJSON StrToDate StrToTime Explode
    DayOfWeek TsOrDsToDate ConvertToCharset
    CurrentDate CurrentDatetime CurrentTime CurrentTimestamp Localtime Localtimestamp
    UtcDate UtcTime UtcTimestamp CurrentUser CurrentRole SessionUser CurrentSchema CurrentCatalog

    JSON JSONArray JSONArrayAgg JSONArrayContains JSONObject JSONObjectAgg JSONKeyValue FormatJson
    JSONExtract JSONExtractScalar JSONExtractQuote JSONValue OnCondition JSONTable JSONSchema
    JSONColumnDef NestedJSONSelect OpenJSON OpenJSONColumnDef JSONBContains JSONBContainsTopKey
    JSONBContainsAllTopKeys JSONBContainsAnyTopKeys JSONBDeleteAtPath JSONBExtract
    JSONBExtractScalar JSONBPathExists JSONPath JSONPathRoot JSONPathKey JSONPathSubscript
    JSONPathWildcard JSONPathRecursive JSONPathSlice JSONPathUnion JSONPathFilter JSONPathScript
    JSONPathSelector XMLElement XMLTable XMLNamespace XMLKeyValueOption ForClause QueryOption
    ColumnConstraint PathColumnConstraint NotNullColumnConstraint DefaultColumnConstraint
    CommentColumnConstraint SkipJSONColumn
"""
# They are looked up by name, because the tested releases of sqlglot do not have the same classes.
ALLOWED = frozenset(getattr(exp, name) for name in _ALLOWED_NAMES.split() if hasattr(exp, name))

_QUERIES = (exp.Select, exp.SetOperation, exp.Subquery, exp.Values, exp.Pivot)
_PLAIN_WORDS = {
    "Into": "SELECT ... INTO",
    "Lock": "a locking clause",
    "Parameter": "a variable",
    "SessionParameter": "a server variable",
    "NextValueFor": "a sequence",
    "ObjectIdentifier": "a cast to a catalog identifier",
    "Command": "this statement",
}
_SYMBOLS = re.compile(r"[-+*/<>=~!@#%^&|?]+")
_QUERY_OPTIONS = re.compile(
    "FAST|FORCE ORDER|KEEP(FIXED)? PLAN|LABEL|MAXDOP|MAXRECURSION|OPTIMIZE FOR UNKNOWN|RECOMPILE"
    "|(CONCAT|HASH|LOOP|MERGE|ORDER) (GROUP|JOIN|UNION)"
)
_SIDE_EFFECT_MODIFIERS = frozenset(["SQL_CALC_FOUND_ROWS"])


def check_syntax(query: ParsedQuery) -> None:
    """Invariant 2.

    >>> check_syntax(parsed("SELECT * FROM gl FOR UPDATE", "postgres"))
    Traceback (most recent call last):
    rowsec.errors.UnsupportedQuery: a locking clause is not allowed in a read-only query
    """
    if refused := query.nodes.keys() - ALLOWED:
        node = next(node for node in query.tree.bfs() if type(node) in refused)
        raise query.refuse(f"{_describe(node)} is not allowed in a read-only query", node)
    if not isinstance(query.tree, _QUERIES):
        raise query.refuse("only a query such as SELECT is allowed", query.tree)
    for kind in (exp.Select, exp.Union, exp.Except, exp.Intersect, exp.Subquery, exp.With):
        for holder in query.nodes.get(kind, ()):
            _check_clauses(query, holder)
    for placeholder in query.all(exp.Placeholder):
        if isinstance(placeholder.parent, (exp.Table, exp.TableAlias, exp.Lateral)):
            raise query.refuse("a placeholder cannot stand for a name", placeholder.parent)
    for alias in query.all(exp.TableAlias):
        if alias.name.lower() == "identifier" and alias.columns:
            raise query.refuse("IDENTIFIER() cannot stand for a name", alias)
    for aliases in query.all(exp.Aliases):
        # Without AS, it is a call whose name sqlglot did not expect.
        opener = query.token_of(aliases.expressions[0]) - 1
        if query.tokens.kind(opener - 1) is not T.ALIAS:
            raise query.tokens.refuse("this call is not understood", opener - 1)
    for hint in query.all(exp.WithTableHint):
        _check_hints(query, hint)
    for table in query.all(exp.Table) if query.profile.reads.hints else ():
        if isinstance(table.this, exp.Identifier) and table.alias_column_names:
            raise query.refuse("this table hint is not allowed", table)  # as in `gl g (XLOCK)`
    for clause in query.all(exp.ForClause):
        if clause.args.get("kind") == "BROWSE":  # It adds each table's key, hidden or not.
            raise query.refuse("FOR BROWSE is not allowed in a query", clause)
    # In `JOIN gl MAP (id) USING 'cat'`, sqlglot sees an alias and a join's column.
    for using in query.tokens.places(T.USING) if query.profile.calls.scripts else ():
        if query.tokens.kind(using + 1) is not T.L_PAREN:
            raise query.tokens.refuse("USING without brackets could run a script", using)
    _check_catalog_types(query)
    if exp.Operator in query.nodes:
        _check_operators(query)
    if "@" in query.text and has_grammar(query.profile, "a = 1", exp.Alias):
        _check_assignments(query)


def _check_clauses(query: ParsedQuery, node: exp.Expr) -> None:
    for function in node.args.get("udfs") or ():
        raise query.refuse("a function defined in WITH is not allowed in a query", function)
    for option in node.args.get("options") or ():
        if not _QUERY_OPTIONS.fullmatch(option.name.upper()):
            raise query.refuse(f"OPTION {shown(option.name)} is not allowed in a query", node)
    for modifier in node.args.get("operation_modifiers") or ():
        if modifier.name in _SIDE_EFFECT_MODIFIERS:
            raise query.refuse(f"{modifier.name} is not allowed in a query", node)


def _check_hints(query: ParsedQuery, hints: exp.WithTableHint) -> None:
    for hint in hints.expressions:
        if hint.name.lower() not in query.profile.reads.hints:
            raise query.refuse(
                f"the table hint {shown(hint.name)} is not allowed", hints.parent or hints
            )


def _check_catalog_types(query: ParsedQuery) -> None:
    """A cast to `regclass` looks a name up in the catalog, however the type is spelled."""
    text = query.scan.masked.lower()
    suspects = {name for name in query.profile.names.catalog_types if name in text}
    if not suspects:
        return
    holders = (*query.all(exp.Column), *query.all(exp.Table))
    aliases = (output for output in query.all(exp.Alias) if has_sure_alias(query, output))
    names = [*(node.this for node in holders), *map(source_alias, aliases)]
    known = {name.meta.get("start") for name in names if name}
    for index, start in enumerate(query.tokens.starts):
        # An array's type has its element's name after an underscore.
        word = query.tokens.word(index).strip('"').removeprefix("_").lower()
        if word in suspects and (start not in known or query.tokens.kind(index + 1) is T.STRING):
            raise query.tokens.refuse(f"{_PLAIN_WORDS['ObjectIdentifier']} is not allowed", index)


def _check_operators(query: ParsedQuery) -> None:
    """`OPERATOR(schema.+)` calls a function of that schema."""
    tokens = query.tokens
    for opener in query.outline.parentheses:
        if tokens.kind(opener - 1) is T.OPERATOR:
            written = "".join(map(tokens.word, range(opener + 1, query.outline.partner[opener])))
            schema, _, symbol = written.rpartition(".")
            is_built_in = not schema or schema.lower() in query.profile.functions.schemas
            if not (is_built_in and _SYMBOLS.fullmatch(symbol)):
                raise tokens.refuse("OPERATOR() is allowed only for a built-in operator", opener)


def _check_assignments(query: ParsedQuery) -> None:
    """Where `SELECT a = 1` is no comparison, `SELECT @a = 1` sets a variable."""
    for select in query.all(exp.Select):
        for item in select.expressions:
            while isinstance(item, (exp.Binary, exp.Alias)):
                item = item.this
            if isinstance(item, exp.Literal) and "start" in item.meta:
                index = query.token_of(item)
                assigns = "=" in (query.tokens.word(index + 1), query.tokens.word(index + 2))
                if assigns and query.tokens.word(index).startswith("@"):
                    raise query.tokens.refuse("a query cannot assign to a variable", index)


def _describe(node: exp.Expr) -> str:
    name = type(node).__name__
    return _PLAIN_WORDS.get(name) or re.sub("(?<=[a-z])(?=[A-Z])", " ", name).upper()
