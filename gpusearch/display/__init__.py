"""Progress, facts and tables, on a terminal or in a notebook."""
