"""Learning from stored events: what some rules would do to them, and a plan that they pass."""
