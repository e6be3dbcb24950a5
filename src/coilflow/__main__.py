from coilflow.cli.app import main

main()
