"""Users' own functions: loading them, knowing them again, shipping them and calling them."""
