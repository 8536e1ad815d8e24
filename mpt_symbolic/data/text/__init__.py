"""Text tables of no particular program: from bytes to lines, to a layout, to columns."""
