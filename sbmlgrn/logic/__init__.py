"""Formulas, networks, normal forms and Boolean attractors. Knows no file format."""
