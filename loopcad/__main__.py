import sys

from loopcad.cli.main import main

sys.exit(main())
