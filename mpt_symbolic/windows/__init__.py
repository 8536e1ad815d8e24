"""Raw windows that were kept because of where they start and end."""
