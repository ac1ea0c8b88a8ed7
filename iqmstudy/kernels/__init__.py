"""Compiling, its cache, and the innermost loops."""
