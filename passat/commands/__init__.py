"""The commands of `passat`, one module each."""
