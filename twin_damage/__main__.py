"""`python -m twin_damage` is the command `twin-damage`."""

from twin_damage.cli.main import main

raise SystemExit(main())
