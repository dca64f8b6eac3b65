from pydiscon_workbench.cli import main

raise SystemExit(main())
