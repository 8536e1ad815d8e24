"""What the fits of all kinds of data share."""
