"""`python -m flows`, for where the `ramflow` command is not on the PATH."""

from flows.cli import main

if __name__ == "__main__":
    main()
