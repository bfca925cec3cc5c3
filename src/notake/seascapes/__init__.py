"""Where populations live: cells, reserves, and the operators that move things between cells."""
