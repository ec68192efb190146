"""Compiles the search and the direct path of JSON. If it cannot, the package works all the same.

The files of a compiled package are plain typed Python. `joining` makes them one module, so that
they call each other directly. `records` and `translation` turn that into Cython's pure Python
mode, `c_source` checks and edits the C, and `building` runs the tools.
"""
