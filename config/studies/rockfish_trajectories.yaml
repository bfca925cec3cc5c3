title: Rockfish after a 50 km reserve is established
question: Does the larger species recover from densities on either side of the threshold equilibrium?
answer: >-
  The larger species recovers {last(larger_species, "time") > 0.000172044}, and collapses from the others. The starts
  are named by their multiples of the threshold densities.
model: rockfish
analysis: {type: trajectory, years: 500, every: 2}
# Multiples of the threshold equilibrium.
scenarios:
  smaller ×2 and larger ×0.5: {initial: {C: 0.028488, J: 4.3e-05, P: 4.3e-05}}
  smaller ×1.25 and larger ×0.8: {initial: {C: 0.017805, J: 6.88e-05, P: 6.88e-05}}
  smaller ×0.5 and larger ×2: {initial: {C: 0.0071221, J: 0.000172, P: 0.000172}}
  smaller ×0.8 and larger ×1.25: {initial: {C: 0.011395, J: 0.0001075, P: 0.0001075}}
  smaller ×0.5 and larger ×0.5: {initial: {C: 0.0071221, J: 4.3e-05, P: 4.3e-05}}
  smaller ×0.8 and larger ×0.8: {initial: {C: 0.011395, J: 6.88e-05, P: 6.88e-05}}
  smaller ×2 and larger ×2: {initial: {C: 0.028488, J: 0.000172, P: 0.000172}}
  smaller ×8 and larger ×1.25: {initial: {C: 0.11395, J: 0.0001075, P: 0.0001075}}

figures:
  fig3:
    panel_size: [3.8, 3.4]
    title: Baskett, Yoklavich & Love (2006), Fig. 3
    caption: >-
      Runs from multiples of the threshold equilibrium. Thin lines are the equilibria. The paper does
      not print its initial densities, so these are ours; one run with both species above recovers.
    panels:
      - &smaller
        title: one above, one below
        x: time
        y: smaller_species
        ylabel: smaller species (fish/m²)
        yscale: log
        ylim: [0.005, 0.3]
        hlines:
          - {at: 0.213, label: smaller species dominates}
          - {at: 0.0142442, label: threshold}
          - {at: 0.00707068, label: larger species dominates}
        select: &opposite
          scenario:
            - smaller ×2 and larger ×0.5
            - smaller ×1.25 and larger ×0.8
            - smaller ×0.5 and larger ×2
            - smaller ×0.8 and larger ×1.25
      - &larger
        <<: *smaller
        y: larger_species
        ylabel: larger species (fish/m²)
        yscale: linear
        ylim: [-0.00001, 0.00037]
        hlines:
          - {at: 0, label: smaller species dominates}
          - {at: 0.000172044, label: threshold}
          - {at: 0.000329069, label: larger species dominates}
      - <<: *smaller
        title: both below or both above
        select: &alike
          scenario:
            - smaller ×0.5 and larger ×0.5
            - smaller ×0.8 and larger ×0.8
            - smaller ×2 and larger ×2
            - smaller ×8 and larger ×1.25
      - {<<: *larger, title: both below or both above, select: *alike}

claims:
  - says: With one species above the threshold and the other below, the one above comes to dominate.
    source: Baskett, Yoklavich & Love (2006), Fig. 3a-b
    select: *opposite
    numbers: &ends
      start: first(larger_species, "time")
      end: last(larger_species, "time")
    holds_if: where(start > 0.000172044, abs(end / 0.000329069 - 1), end / 0.000329069) < 0.01
  - says: In the runs tried with both species below the threshold, the larger species collapses.
    source: Baskett, Yoklavich & Love (2006), Fig. 3c-d
    select: {scenario: [smaller ×0.5 and larger ×0.5, smaller ×0.8 and larger ×0.8]}
    numbers: *ends
    holds_if: end / 0.000329069 < 0.01
    note: The paper does not print its starts. Ours are half and 0.8 of the threshold; `rockfish_basins` maps the rest.
