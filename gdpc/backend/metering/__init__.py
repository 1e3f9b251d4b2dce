"""What a solve measures of itself: work, which schedules go by, and time, which `--stats` shows."""
