"""Reading files and arrays into a `Dataset`."""
