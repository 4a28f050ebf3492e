"""The values that every other part of PASSAT speaks in."""
