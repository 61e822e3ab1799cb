"""Reading the files that designbuild itself wrote. Nothing here has to guess."""
