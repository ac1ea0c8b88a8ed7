"""Declaring, choosing and scoring measures; and in the subfolders, their formulas."""
