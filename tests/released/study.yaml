# As a user of format 1 wrote it; format_1.nc is its result. Neither may ever be edited.
model:
  parameters: {H: {value: 0.2, units: 1/yr}, d: 5}
  states:
    p: {rate: "disperse(0.6 * p, d) * (1 - p) - (0.1 + H * fished) * p", initial: 0.1}
  outputs: {catch: mean(H * fished * p)}
seascape: {type: coast, length: 40, cells: 20}
reserves: {fraction: 0.4}
analysis: {type: steady_state}
sweep: {H: [0.1, 0.3]}
figures: {}
