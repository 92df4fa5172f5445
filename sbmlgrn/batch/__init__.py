"""Converting and checking many models, each in a process of its own."""
