"""Keeps the percent signs of a query harmless, whether or not a driver formats it after all."""

import re
from contextlib import suppress

from sqlglot import exp

from rowsec.dialects import Profile
from rowsec.errors import UnsupportedQuery
from rowsec.rewrite.parse.formatting import Formatting
from rowsec.rewrite.parse.limits import check_size
from rowsec.rewrite.parse.query import ParsedQuery, free_prefix, parse
from rowsec.rewrite.parse.scan import has_percent_placeholder, has_quoted_format_spec
from rowsec.rewrite.refusals import refusal


def parse_for_driver(
    sql: str, read: Profile, write: Profile, formatting: Formatting | None, taken: str = ""
) -> ParsedQuery:
    """Invariant 10: the text is read as the engine will get it from the driver.

    `taken` holds more names that a made-up one must not be.

    >>> from rowsec.dialects import profile
    >>> postgres = profile("postgres")
    >>> parse_for_driver("SELECT 7 %% 2 + %s", postgres, postgres, None).scan.masked
    'SELECT 7 %  2 +  0'
    """
    check_size(sql)
    prefix = free_prefix(f"{sql} {taken}")
    if formatting is None:
        query = _parse_by_its_placeholders(sql, read, write, prefix)
    else:
        query = parse(formatting.to_check(sql, read), read, formatting.has_placeholders, prefix)
    check_placeholder_names(query)
    return query


def _parse_by_its_placeholders(sql: str, read: Profile, write: Profile, prefix: str) -> ParsedQuery:
    """With no driver to ask, a query is formatted if it has `%s` or the like."""
    takes_percent = read.text.percent_placeholders or write.text.percent_placeholders
    if not (takes_percent and has_percent_placeholder(sql, read)):
        return parse(sql, read, False, prefix)
    try:
        return parse(sql, read, True, prefix)
    except UnsupportedQuery:
        with suppress(UnsupportedQuery):
            modulo = parse(sql, read, False, prefix)  # It may be `a % s`.
            if not modulo.all(exp.Placeholder) and not has_quoted_format_spec(sql, read):
                return modulo
        raise


def check_placeholder_names(query: ParsedQuery) -> None:
    """The name in `%(name)s` must be one word: if no driver fills it in, the engine runs it."""
    allowed = (r"%\(\w+\)[sbt]", *query.profile.text.placeholders)
    for start, end in query.scan.placeholders:
        written = query.text[start:end]
        if written.startswith("%(") and not any(re.fullmatch(one, written) for one in allowed):
            raise refusal("a placeholder's name must be one word", query.text, start)
