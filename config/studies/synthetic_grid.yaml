title: Algae, urchins and lobsters on a synthetic grid
question: >-
  How do lobsters, urchins and algae differ between two reserves and the coast around them? The coast is
  synthetic, and no real place.
answer:
  says: >-
    Outside the reserves, lobsters have {share(state="L"):%} of their mean density inside, urchins
    {share(state="U"):%} and algae {share(state="A"):%}.
  numbers:
    share: mean_density(zone="fished") / mean_density(zone="reserve")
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
