"""The pictures of the walk-through."""
