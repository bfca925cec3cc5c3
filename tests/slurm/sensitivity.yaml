model: competition_colonization
seascape: {cells: 400}
analysis: {type: steady_state}
sample: {method: sobol, n: 64, seed: 1, ranges: [H1, c3, d3]}
