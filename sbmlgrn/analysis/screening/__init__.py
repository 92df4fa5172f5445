"""Many mutants of one model, each beside the wild type."""
