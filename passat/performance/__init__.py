"""How well a receiver can do, and how well it does."""
