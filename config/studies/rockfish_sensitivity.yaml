title: What the critical reserve length depends on
question: Over the ranges of the paper's Table 1, how long must a reserve be, and what decides it?
model: rockfish
analysis: {type: threshold, event: fold, vary: L, between: [1000, 1000000]}
sample:
  method: sobol
  n: 64
  seed: 1
  ranges: [r1C, r2C, r2J, D_C, D_J, K_C, K_J, delta_C, delta_J, tau_C, tau_J, h_A, omega]
  censor: upper  # where no reserve up to 1,000 km lets rockfish recover
