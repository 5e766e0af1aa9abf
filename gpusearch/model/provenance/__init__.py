"""What a Python objective depends on, so that two of them are never taken for one."""
