"""Risk measures, found by solving on the quantities."""
