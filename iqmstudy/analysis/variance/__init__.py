"""Which factors move a measure: ANOVA, contrasts, Q, rankings and their intervals."""
