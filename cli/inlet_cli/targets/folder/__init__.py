"""A data folder, as a target. Each module holds one part, or something that a part needs."""
