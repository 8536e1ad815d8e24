"""What the kinds of raw data share."""
