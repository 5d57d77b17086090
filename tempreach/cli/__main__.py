"""`python -m tempreach.cli`, for a caller that knows its interpreter but not the script's path."""

from tempreach.cli.main import main

if __name__ == "__main__":
    main()
