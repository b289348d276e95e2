"""`python -m bftest`."""

from bftest.cli import run

if __name__ == "__main__":
    run()
