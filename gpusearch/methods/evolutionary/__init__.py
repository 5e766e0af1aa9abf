"""The general methods that recombine solutions."""
