title: The rockfish tipping point in a variable sea
question: How long must the reserve be for a recovered population to last when recruitment varies?
model: rockfish
# Each history starts at the recovered equilibrium, where the reserve is long enough to have one.
initial: {C: 0.005, J: 0.0003, P: 0.0003}
noise:
  r2J: {sd: 0.6, autocorrelation: 0.5}   # illustrative
analysis:
  type: risk
  start: fished_equilibrium
  years: 200
  every: 2
  replicates: 400
  seed: 1
  rtol: 1e-6
  below: {larger_species: 0.00005}
sweep:
  L: [45000, 47500, 50000, 55000, 65000]
  noise.r2J.sd: [0.6, 0.9]
answer: >-
  Without noise, any reserve longer than 44.2 km keeps a recovered population. With an sd of 0.6, the
  risk of collapse within 200 years is {100 * last(output_risk(L=45000, sd=0.6, output="larger_species"), "time")}% at 45 km.
  With an sd of 0.9 it is {100 * last(output_risk(L=45000, sd=0.9, output="larger_species"), "time")}% there, and still
  {100 * last(output_risk(L=55000, sd=0.9, output="larger_species"), "time")}% at 55 km. The noise is illustrative.
