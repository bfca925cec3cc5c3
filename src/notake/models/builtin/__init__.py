"""One file per built-in model: YAML for rate equations, else a module that defines MODEL."""
