"""The stage as a whole: syntax first, then calls. `resolve/sources.py` checks `value.function`."""

from dataclasses import dataclass

from rowsec.rewrite.allow.calls import AllowList, check_calls
from rowsec.rewrite.allow.disguised_calls import check_disguised_calls
from rowsec.rewrite.allow.keywords_as_names import check_keywords_as_names
from rowsec.rewrite.allow.one_statement import check_one_statement
from rowsec.rewrite.allow.settings import check_settings
from rowsec.rewrite.allow.string_arguments import check_string_arguments
from rowsec.rewrite.allow.syntax import check_syntax
from rowsec.rewrite.parse.query import ParsedQuery


@dataclass(frozen=True, eq=False)
class ScreenedQuery(ParsedQuery):
    allowed: AllowList


def screen(query: ParsedQuery, allowed: AllowList) -> ScreenedQuery:
    check_syntax(query)
    check_one_statement(query)
    check_keywords_as_names(query)
    check_settings(query)
    edits = check_calls(query, allowed)
    check_disguised_calls(query, allowed)
    check_string_arguments(query, allowed)
    return query.advance(ScreenedQuery, edits, allowed=allowed)
