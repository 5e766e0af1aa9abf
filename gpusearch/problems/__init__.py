"""A folder for each built-in problem. It lists what it offers in `KINDS`, for the registry."""
