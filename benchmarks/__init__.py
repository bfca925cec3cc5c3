"""Speed and memory, as ratios within one run at equal accuracy. See docs/performance.md."""
