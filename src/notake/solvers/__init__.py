"""Time stepping, Newton, eigenvalues and continuation. Nothing here knows of YAML or fish."""
