"""`python -m isched_core` is the `isched` command."""

from isched_core.cli import main

if __name__ == "__main__":
    main()
