"""The SQL of the people's tables, written once for Athena and DuckDB.

Each file in `athena/` is one step: a SELECT in Athena's dialect, with no WITH. It reads other steps
by name, and in the end the sources `all_rows` and `unique_rows`, which each target supplies as text
in its own dialect. `tables.py` parses the steps with sqlglot, expands macros such as `is_bad(x)`,
turns each `':name'` into a literal, and joins them into one query for either engine. For a time,
write `CAST(':name' AS timestamp(3))`: sqlglot gives `TIMESTAMP ':name'` another type.

The `their_` files look a person up. After changing any other, run `make sql`.
"""
