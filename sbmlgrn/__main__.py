from sbmlgrn.cli.main import main

raise SystemExit(main())
