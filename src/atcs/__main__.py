from atcs.cli.app import main

main()
