"""The method explained on a given scene: a walk-through, experiments, a report and a script."""
