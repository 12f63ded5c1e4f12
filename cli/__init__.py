"""The command line. Commands import numerical code inside their bodies, which keeps `--help` quick."""
