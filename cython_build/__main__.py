"""Compiles in a clone, if the sources have changed."""

from cython_build.building import compile_all

compile_all()
