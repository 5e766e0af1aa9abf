"""The general local searches."""
