"""The study's description, the runner and the run folder."""
