"""Reading sbmlgrn's own SBML exports back into models, with no help from the writer.

Start at `read_back` in readback.py. It parses the file (export.py), evaluates its formulas
symbolically (evaluator.py, arithmetic.py), and recovers each gene's rule from the result (laws.py).
"""
