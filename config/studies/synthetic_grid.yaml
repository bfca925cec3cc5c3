title: Algae, urchins and lobsters on a synthetic grid
question: >-
  How far beyond two reserves do urchins, lobsters and algae feel their effect? The coast is
  synthetic, and no real place.
model: facilitation
parameters: {V_U: 2, V_L: 2}
initial: {L: 0.5}
seascape:
  type: grid
  habitat: {file: ../data/synthetic_coast/grid.nc, variable: habitat}
reserves:
  raster: {file: ../data/synthetic_coast/grid.nc, variable: reserves}
analysis: {type: steady_state}

figures:
  densities:
    title: Algae, urchins and lobsters on a synthetic coast
    caption: Equilibrium densities, with urchins and lobsters that disperse 2 km on average.
    panel_size: [3.3, 3]
    panels:
      - {type: map, z: density(state="A"), zlabel: density, title: algae}
      - {type: map, z: density(state="U"), zlabel: density, title: urchins}
      - {type: map, z: density(state="L"), zlabel: density, title: lobsters}
