import sys

from spherenets.cli import main

if __name__ == "__main__":
    sys.exit(main())
