"""`python -m mpt_symbolic` is the `mpt` command."""

from mpt_symbolic.cli import run

if __name__ == "__main__":
    run()
