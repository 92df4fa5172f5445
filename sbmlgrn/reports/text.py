"""Pieces of plain text that the reports share."""

from __future__ import annotations

from collections.abc import Sequence


def table(rows: Sequence[Sequence[str]]) -> str:
    """Return the rows as lines of text, in columns that are aligned on the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def complex_text(real: float, imag: float) -> str:
    return f"{real:.4g} ± {abs(imag):.4g}i" if imag else f"{real:.4g}"
