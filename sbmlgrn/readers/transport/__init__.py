"""Getting a model's text: locations, downloads, archives, decoding and detection."""
