"""Make a query's tokens plainer for sqlglot's parser. The engine never sees these changes.

Each keeps every table, column reference, call and subquery in the tree, where the later passes look
for them. None changes where the terms of a WHERE end, or makes what can fail look safe.
"""

from functools import cache
from itertools import takewhile

from sqlglot import Token, exp

from rowsec.dialects import Profile
from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.rewrite.parse.grammar_gaps.clauses import CLAUSE_RULES
from rowsec.rewrite.parse.grammar_gaps.expressions import EXPRESSION_RULES, read_conditionals
from rowsec.rewrite.parse.grammar_gaps.joins import JOIN_RULES
from rowsec.rewrite.parse.grammar_gaps.json_calls import JSON_RULES
from rowsec.rewrite.parse.grammar_gaps.parser_input import ParserInput, has_grammar
from rowsec.rewrite.parse.grammar_gaps.warehouses import WAREHOUSE_RULES, keep_paths_whole
from rowsec.rewrite.parse.outline import Outline
from rowsec.rewrite.parse.scan import MASK
from rowsec.rewrite.parse.tokens import T, Tokens

# Calls with a grammar of their own, which only sqlglot's special parsers can read.
_SPECIAL_GRAMMAR = frozenset(
    """
    AND APPLY ARRAY CASE CAST CHAR COLLATE COLUMNS CONVERT EXISTS EXTRACT GROUPING GROUP_CONCAT IF
    JSON_ARRAY JSON_ARRAYAGG JSON_OBJECT JSON_OBJECTAGG JSON_QUERY JSON_TABLE JSON_VALUE LISTAGG MAP
    MATCH MID NORMALIZE OPENJSON OR OVERLAY POSITION SAFE_CAST STRING_AGG STRUCT SUBSTR SUBSTRING
    TRIM TRY_CAST TRY_CONVERT UNNEST WEIGHT_STRING XMLELEMENT XMLTABLE XOR
    """.split()
)
_SOMETIMES_PLAIN = frozenset(["CHAR", "JSON_OBJECT"])
# With more arguments than these, the special parsers would drop some.
_MOST_ARGUMENTS = {
    **dict.fromkeys(["POSITION", "XOR"], 1),
    **dict.fromkeys(["GROUP_CONCAT", "LISTAGG", "MAP", "STRING_AGG"], 2),
    **dict.fromkeys(["MID", "SUBSTR", "SUBSTRING"], 3),
}
_RULES = CLAUSE_RULES | EXPRESSION_RULES | JOIN_RULES | JSON_RULES | WAREHOUSE_RULES
_QUOTED = (T.STRING, T.IDENTIFIER, T.NATIONAL_STRING)
_HAS_LITERALS = ("BINARY", "DATE", "INTERVAL", "NULL", "TIME", "TIMESTAMP")
_FEW_BARE_JOINS = 6


def bridge_gaps(
    tokens: Tokens, outline: Outline, profile: Profile, *, thorough: bool = True
) -> list[Token]:
    """Without `thorough`, the rules for what sqlglot would reject outright are skipped."""
    text = ParserInput(tokens, outline, profile)
    _disguise_functions(text, _known_functions(profile))
    if thorough or _could_be_misread(tokens.text.upper()):
        _apply_rules(text)
    if len(outline.bare_joins) > _FEW_BARE_JOINS:
        # Each JOIN without a condition doubles the parser's work, as it looks for a later ON.
        for index in outline.bare_joins:
            text.retype(index, T.COMMA)
    if T.MOD in tokens.present and has_grammar(profile, "%", exp.Placeholder):
        # Placeholders are masked by now, so the sign in `a <%> b` must not pass for one.
        for index in tokens.places(T.MOD):
            text.retype(index, T.SLASH)
    if text.parser.STRING_ALIASES:
        _mark_string_aliases(text)
    if profile.names.quoted_paths and "`." in tokens.text:
        keep_paths_whole(text)
    if profile.calls.parameters:
        _merge_parameters(text)
    return text.result()


def _could_be_misread(sql: str) -> bool:
    return any(word in sql for word in ("->", "APPLY", "NEAREST", "STRICT", "UNIQUE", "VALUES"))


def _apply_rules(text: ParserInput) -> None:
    kinds = text.tokens.kinds
    for index, token in enumerate(text.tokens.items):
        rule = _RULES.get(token.text.upper().removesuffix(MASK))
        if rule and kinds[index] not in _QUOTED:
            rule(text, index)
    if T.PLACEHOLDER in text.tokens.present and has_grammar(text.profile, "a ? b : c", exp.If):
        read_conditionals(text)


def _disguise_functions(text: ParserInput, known: frozenset[str]) -> None:
    """sqlglot's builders for the functions it knows drop arguments, and reject some valid ones."""
    items = text.tokens.items
    for opener in text.outline.parentheses:
        word = items[opener - 1].text.upper() if opener else ""
        if word in known:
            is_plain = not _is_clause_word(text, opener - 1, word, items[opener - 2].text.upper())
        elif text.kind(opener - 1) is T.IDENTIFIER and word in _SPECIAL_GRAMMAR:
            is_plain = True  # In quotes, `"extract"(a, b)` has no grammar of its own.
        elif word in _MOST_ARGUMENTS:
            has_two_lists = text.kind(text.outline.partner[opener] + 1) is T.L_PAREN
            is_plain = has_two_lists or _plain_arguments(text, opener) > _MOST_ARGUMENTS[word]
        else:
            is_plain = word in _SOMETIMES_PLAIN and _has_plain_arguments(text, opener)
        if word == "WINDOW" and text.kind(opener - 1) is T.WINDOW:
            text.retype(opener - 1, T.VAR)  # the clause has a name before its parenthesis
        if is_plain:
            items[opener - 1].text += MASK


def _is_clause_word(text: ParserInput, index: int, word: str, before: str) -> bool:
    """As in `* REPLACE (...)`, `FETCH FIRST (...)` and `APPROXIMATE COUNT(...)`."""
    if word == "REPLACE":
        return before in ("*", ")", "STRICT")
    if word == "DATE_PART":
        return text.kind(index + 3) is T.FROM
    return before in ("FETCH", "APPROXIMATE")


def _has_plain_arguments(text: ParserInput, opener: int) -> bool:
    """As in `char()` and `json_object('{a,1}')`: one token or none leaves no room for grammar."""
    length = text.outline.partner[opener] - opener - 1
    return length == 0 or (length == 1 and text.kind(opener + 1) in (T.STRING, T.VAR))


def _plain_arguments(text: ParserInput, opener: int) -> int:
    """How many come before any ORDER BY. MySQL's parser for SEPARATOR keeps them all."""
    kinds = [text.tokens.kinds[index] for index in text.outline.same_level(opener + 1)]
    listed = takewhile(lambda kind: kind is not T.ORDER_BY, kinds)
    return 0 if T.SEPARATOR in kinds else 1 + list(listed).count(T.COMMA)


def _mark_string_aliases(text: ParserInput) -> None:
    """`json(a) 'b'` and `money 'b'` have an alias, where sqlglot would see a typed literal."""
    for alias in text.tokens.places(T.STRING):
        name = alias - 1
        if text.kind(name) is T.R_PAREN:
            name = text.outline.opener[name] - 1
        elif text.word(name) in _HAS_LITERALS:
            continue
        # After a column's name it is a type, and the string is a path.
        if text.kind(name) in text.parser.TYPE_TOKENS and not text.tokens.is_name(name - 1):
            text.add_before(alias, T.ALIAS)


def _merge_parameters(text: ParserInput) -> None:
    """`quantile(0.5)(x)` is read as `quantile(0.5, x)`."""
    for opener in text.outline.parentheses:
        closer = text.outline.partner[opener]
        if text.kind(opener - 1) is T.VAR and text.kind(closer + 1) is T.L_PAREN:
            text.drop(closer)
            if closer == opener + 1 or text.kind(closer + 2) is T.R_PAREN:
                text.drop(closer + 1)
            else:
                text.retype(closer + 1, T.COMMA)


@cache
def _known_functions(profile: Profile) -> frozenset[str]:
    parser = sqlglot_dialect(profile).parser_class
    return frozenset([*parser.FUNCTIONS, *parser.FUNCTION_PARSERS]) - _SPECIAL_GRAMMAR
