"""Tables that users keep in spreadsheets, and the base on which all of them are read.

`grid` finds a table in a file, `vocabulary` says what its headers and words mean, `units` and
`numbers` read its quantities, and `records` gives its rows by the columns that a kind declares.
"""
