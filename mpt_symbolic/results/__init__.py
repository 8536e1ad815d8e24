"""What an identification finds, as plain records; what follows from them; and their storage."""
