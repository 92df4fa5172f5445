"""Analyses of a model: equilibria, attractors, scans, screens, fits, validation and control."""
