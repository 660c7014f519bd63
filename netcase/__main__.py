"""`python -m netcase` is the same as the command `netcase`."""

from netcase.cli import main

if __name__ == "__main__":
    main()
