"""Ordinary JSON straight to wire bytes and back. It is quick only if compiled, and else unused.

For anything odd or faulty it raises a ValueError or a LookupError, and says nothing of the cause.
docs/development.md says what its files may use.
"""

from shiproute._support.compiled import use_compiled

IS_COMPILED = use_compiled(__name__)
