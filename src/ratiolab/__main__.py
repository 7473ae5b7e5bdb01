"""`python -m ratiolab` is the command line."""

from ratiolab.cli import main

if __name__ == "__main__":
    main()
