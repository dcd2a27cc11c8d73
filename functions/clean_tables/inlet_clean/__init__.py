"""Keeps the clean Iceberg tables, by having Athena run one statement after another.

Start reading at `tick.py`. docs/design/clean-tables.md explains the design.

Programs may rely only on the names that docs/reference/python.md offers.
"""
