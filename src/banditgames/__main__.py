from banditgames.cli import main

main()
