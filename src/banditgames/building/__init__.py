"""From what users write (names, files, settings) to games, envs and agents."""
