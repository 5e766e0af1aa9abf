"""Settings that check themselves, and the files and flags that they come from."""
