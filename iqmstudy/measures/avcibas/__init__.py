"""The study's 26 measures, a module for each of the paper's families."""
