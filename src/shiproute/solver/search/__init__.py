"""The search, in plain Python that is compiled where there is a C compiler.

docs/development.md says what its files may use.
"""

from shiproute._support.compiled import use_compiled

IS_COMPILED = use_compiled(__name__)
