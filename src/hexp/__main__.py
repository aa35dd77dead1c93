from hexp.cli import main

main()
