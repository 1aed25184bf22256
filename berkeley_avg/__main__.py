"""Lets ``python -m berkeley_avg`` stand for the command."""

from berkeley_avg.cli import main

if __name__ == "__main__":
    main()
