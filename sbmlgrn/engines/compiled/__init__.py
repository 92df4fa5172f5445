"""The compiled engine, which runs many simulations at once with Numba.

A model is encoded as flat arrays (`tape.py`), which the same compiled routines (`routines.py`)
interpret for any model. Each run takes one lane of the processor's vectors (`lanes.py`).
"""
