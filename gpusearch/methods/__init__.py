"""The general methods, which name no problem, and the parts of which any method is made."""
