"""Writing a model as SBML Level 3 Version 1 core.

Start at document.py. The XML is built from strings, which is several times faster than a tree.
"""

from sbmlgrn.writers.sbml.document import sbml_text

__all__ = ["sbml_text"]
