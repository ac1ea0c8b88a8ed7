"""What people think: observers, agreement with them, and supermetrics."""
