"""Athena's SQL, checked by Trino's grammar and turned into DuckDB's.

Both steps are slow, and the tests' queries are much alike, so neither is done twice.
"""

import re
from functools import cache
from itertools import count

import sqlglot
from trino_query_parser import parse_statement

# Salts, hashes, batches, days and times: all that differs between two runs of one query.
_VARYING = re.compile(r"'(?:[0-9a-f]{15,}|\d{4}-\d\d-\d\d[ T\d:.Z]*)'")
_QUOTED = r"""'[^']*'|"[^"]*"|--[^\r\n]*|/\*.*?\*/"""
_BRACKETS = re.compile(rf"{_QUOTED}|\((?:\s*(?P<query>SELECT|WITH)\b)?|\)", re.DOTALL)
_SMALLEST = {"SELECT": "(SELECT 1)", "WITH": "(WITH t AS (SELECT 1) SELECT 1)"}
_parse = cache(parse_statement)


def translated(sql):
    values, numbers = _VARYING.findall(sql), count()
    check_grammar(_VARYING.sub("''", sql))
    text = _transpiled(_VARYING.sub(lambda _: f"'?{next(numbers)}'", sql))
    return re.sub(r"'\?(\d+)'", lambda number: values[int(number[1])], text)


@cache
def _transpiled(sql):
    (text,) = sqlglot.transpile(sql, read="athena", write="duckdb")
    return text.replace("TIMESTAMP(0)", "TIMESTAMP")  # sqlglot drops a literal's milliseconds


@cache
def check_grammar(sql):
    """It raises for what is not Trino's. Each subquery is parsed alone, since most recur."""
    outline, opened, done = "", [], 0
    for token in _BRACKETS.finditer(sql):
        if token[0].startswith("("):
            opened.append(token)
        elif token[0] == ")" and opened:
            start = opened.pop()
            if start["query"] and not any(each["query"] for each in opened):
                check_grammar(sql[start.start() + 1 : token.start()])
                outline += sql[done : start.start()] + _SMALLEST[start["query"]]
                done = token.end()
    _parse(outline + sql[done:])
