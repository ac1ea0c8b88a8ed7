"""What can be known of measures without loading them: names, directions, supermetrics' formulas."""
