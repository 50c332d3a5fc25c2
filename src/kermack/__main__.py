from kermack.cli import main

raise SystemExit(main())
