from brickpilot.cli.app import main

main()
