"""Ranks, and the migration of solutions between islands."""
