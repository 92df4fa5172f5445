"""The one way in which analyses run a model: under conditions, from starts, with variants."""
