"""Equilibria, cycles, scans, tuning and control design."""
