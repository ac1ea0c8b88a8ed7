"""Corpora, rated databases and downloads."""
