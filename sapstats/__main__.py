from sapstats.cli import main

main()
