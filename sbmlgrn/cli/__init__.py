"""The command line: arguments and presentation.

Each command is a module with `configure(parser)`, which adds its arguments, and `run(options)`,
which returns its exit code. `SUMMARY`, `USAGE`, `USUAL_FLAGS` and `EXAMPLE` make its help.
"""
