"""One module a command: arguments in, output out. The work is done in `features`."""
