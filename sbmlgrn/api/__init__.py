"""The public functions: the one place where a path or a mapping becomes a model or a table."""
