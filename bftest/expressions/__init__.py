"""From users' text to checked SymPy expressions, and from those to array programs."""
