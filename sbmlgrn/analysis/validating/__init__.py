"""Comparing a model with a table of observations."""
