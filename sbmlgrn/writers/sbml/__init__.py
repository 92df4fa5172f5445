"""SBML Level 3 Version 1 core. Written as strings, which is several times faster than a tree."""

from sbmlgrn.writers.sbml.document import sbml_text

__all__ = ["sbml_text"]
