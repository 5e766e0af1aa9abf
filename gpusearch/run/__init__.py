"""The run loop, which knows no particular problem or method."""
