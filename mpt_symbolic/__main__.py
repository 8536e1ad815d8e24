"""`python -m mpt_symbolic` is the `mpt` command."""

from mpt_symbolic.cli import main

if __name__ == "__main__":
    main(prog_name="mpt")
