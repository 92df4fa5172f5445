"""From a logical network to a model, with the certificate that it keeps the fixed points."""
