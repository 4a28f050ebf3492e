"""What the views share: widgets, and the scene's round trip."""
