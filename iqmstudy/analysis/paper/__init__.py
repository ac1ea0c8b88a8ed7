"""The 2002 paper: its figures, its steganalysis, and the verdict on its conclusions."""
