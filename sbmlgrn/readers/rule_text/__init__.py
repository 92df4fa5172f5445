"""Formats that write one rule a line, and the parser that they share."""
