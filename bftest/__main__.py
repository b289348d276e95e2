"""`python -m bftest`."""

from bftest.cli import main

if __name__ == "__main__":
    main(prog_name="bftest")
