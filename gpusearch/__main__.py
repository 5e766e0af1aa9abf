from gpusearch.cli.main import main

main()
