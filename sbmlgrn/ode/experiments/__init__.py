"""What is done to a model: conditions, starts, changed parameters and measurements."""
