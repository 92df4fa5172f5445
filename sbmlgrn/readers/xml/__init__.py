"""Logical models in XML: SBML-qual and GINML."""
