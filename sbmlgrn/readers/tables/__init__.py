"""Tables as people keep them in a spreadsheet."""
