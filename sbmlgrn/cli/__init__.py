"""The command line: arguments and presentation. One module a command."""
