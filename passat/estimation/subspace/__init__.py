"""MUSIC, and the published methods that the paper sets itself against. docs/rivals.md describes them."""
