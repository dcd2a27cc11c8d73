"""A deployed stack, as a target. Each module holds one part, or something that a part needs."""
