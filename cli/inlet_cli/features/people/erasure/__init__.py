"""Erasing a person: find what is theirs, record that, and only then change anything."""
