"""The public functions, one file a command. Nothing here prints."""
