"""How measures relate: their correlations, and the Kohonen map."""
