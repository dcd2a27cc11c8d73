"""`make bench`. docs/design/performance.md has the method."""
