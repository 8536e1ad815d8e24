"""What an identification returns, and how it is stored."""
