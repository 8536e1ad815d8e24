"""What particular programs write. Each module knows one family of files, and nothing else does."""
