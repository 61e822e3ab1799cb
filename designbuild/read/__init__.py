"""Reading users' files and our own."""
