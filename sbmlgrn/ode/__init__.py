"""The ODE model as plain data, with its translation, certificate and right-hand side."""
