# A model to make your own. Its numbers are made up. `notake models config/models/my_model.yaml`
# describes it. `fished` is 1 outside reserves and 0 inside; disperse(larvae, distance) spreads larvae.
about: Snapper eat urchins, and are fished. Adults stay put, and larvae disperse.
parameters:
  b: {value: 1, units: 1/yr, about: urchin larvae per adult}
  a: {value: 1, units: 1/yr, about: attack rate}
  e: {value: 0.6, units: "1", about: snapper larvae per urchin eaten}
  m: {value: 0.25, units: 1/yr, about: natural mortality}
  H: {value: 0.6, units: 1/yr, about: harvest rate}
  d: {value: 10, units: km, about: mean dispersal distance of snapper}
states:
  urchin:
    about: urchins
    units: "1"  # relative to the most that the reef can hold
    rate: disperse(b * urchin, 4) * (1 - urchin) - (m + a * snapper) * urchin
    initial: 0.5
  snapper:
    about: snapper
    units: "1"
    rate: disperse(e * a * urchin * snapper, d) - (m + H * fished) * snapper
    initial: 0.1
seascape: {type: coast, length: 100, cells: 200}
