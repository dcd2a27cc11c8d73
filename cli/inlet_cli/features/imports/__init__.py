"""Importing a vendor's history, and undoing that. docs/design/importing.md tells how."""
