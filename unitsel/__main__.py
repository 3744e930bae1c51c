from unitsel.cli import main

main()
