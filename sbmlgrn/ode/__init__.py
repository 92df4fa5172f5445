"""Parameters, the De Morgan translation and the steepness certificate: the model as data."""
