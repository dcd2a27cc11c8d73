"""A query that is put together for one question, from the steps in `analyses/`."""

from collections import Counter
from typing import TYPE_CHECKING, Any

from inlet_cli.sql import tables
from inlet_cli.sql.tables import Engine, Over, Sources

if TYPE_CHECKING:
    from sqlglot.expressions import Expr


def fragment(sql: str, **values: Any) -> "Expr":
    """Some of Athena's SQL, with each `':name'` filled in as a node, and never as SQL's text."""
    return tables.filled(tables.parsed(sql), values)


class Query:
    """Each step reads the one before it, as the table `earlier`."""

    over: Over = "quickest"

    def __init__(self, project: str) -> None:
        self.project = project
        self._steps: dict[str, Expr] = {}
        self._uses: Counter[str] = Counter()

    def then(self, step: str, /, **values: Any) -> "Query":
        from sqlglot import exp

        tree = fragment((tables.FOLDER / "analyses" / f"{step}.sql").read_text(), **values)
        earlier = {"earlier": next(reversed(self._steps))} if self._steps else {}
        self._uses[step] += 1
        name = step if self._uses[step] == 1 else f"{step}_{self._uses[step]}"
        self._steps[name] = exp.replace_tables(tree, earlier, copy=False)
        return self

    def sql(self, engine: Engine, sources: Sources) -> str:
        sources, named = tables.of_project(sources, self.project), dict[str, str]()
        for name, tree in self._steps.items():
            for table in tables.tables_in(tree):
                named |= {} if table in named else tables.steps(table, engine, sources)
            named[name] = tables.written(tree, engine, is_for_reading=True)
        last = named.popitem()[1]
        return tables.with_clause(named) + last
