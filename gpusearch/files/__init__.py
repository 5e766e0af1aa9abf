"""Reading and writing files, for every problem."""
