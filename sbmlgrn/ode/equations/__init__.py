"""The model as plain data, and the right-hand side that it stands for."""
