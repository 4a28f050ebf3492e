"""The method explained on a given scene: a walk-through and experiments."""
