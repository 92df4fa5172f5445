"""Control inputs as part of the equations."""
