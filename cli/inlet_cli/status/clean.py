"""The status of the clean tables, in words."""

from collections.abc import Iterator

from inlet_cli.targets.clean_tables import CleanTables

_MOST_FILES = 3


def clean_lines(clean: CleanTables) -> Iterator[tuple[str, str]]:
    """Each with its style."""
    text = clean.behind if clean.loaded_until else "nothing is loaded"
    text += "" if clean.has_history else ", and history is still loading"
    waiting = f" Erasures under way: {clean.pending_erasures:,}." if clean.pending_erasures else ""
    yield f"Clean tables: {text}.{waiting}", ""
    if clean.why_stopped:
        yield f"No tick runs: {clean.why_stopped}.", "bold red"
    for problem in clean.problems:
        yield f"The tick has a problem: {problem}. See docs/guides/runbook.md.", "bold red"
    if files := len(clean.set_aside):
        yield (
            f"Set aside, and missing from them: {files:,} raw file{'s' * (files > 1)}.",
            "bold red",
        )
    for each in clean.set_aside[:_MOST_FILES]:
        yield f"{each['key']} ({each['reason']})", ""
    if files > _MOST_FILES:
        yield f"and {files - _MOST_FILES:,} more; see --json", "dim"
