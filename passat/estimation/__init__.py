"""From samples to sources. Nothing here sees a scenario, so nothing here can see the truth."""
