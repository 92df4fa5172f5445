"""A page on which the model runs in a browser."""
