"""From a file, a DataFrame, a map layer or a graph to plain labelled arrays.

Data passes once through `files`, `cells`, `tables` and `meanings`, and `sources` leads it there.
`formats` holds the field's own files, which are no tables. Nothing here knows a problem or a
`Network`. A reading is taken only where the data rules out the others.
"""
