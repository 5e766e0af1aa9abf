"""What a problem is: its class, its space of solutions, and its encodings for the kernels."""
