from shiproute.cli import main

main()
