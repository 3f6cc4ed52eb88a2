import sys

from laplacerisk_command import main

if __name__ == "__main__":
    sys.exit(main())
