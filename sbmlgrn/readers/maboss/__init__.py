"""MaBoSS networks, whose logic is in their transition rates."""
