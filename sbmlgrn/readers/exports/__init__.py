"""Our own SBML exports, read back with no help from the writer."""
