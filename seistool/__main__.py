from seistool.cli.main import main

main()
