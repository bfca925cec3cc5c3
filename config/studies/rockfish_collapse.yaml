title: Rockfish outside reserves
question: Does a reserve keep the larger species on a fished coast where it would otherwise collapse?
answer:
  says: >-
    Outside reserves, the densest stable state has {adults(fraction=0)} adults per m² with no reserve,
    {adults(fraction=0.25)} with a quarter of the coast protected, and {adults(fraction=0.5)} with half.
  numbers:
    adults: nanmax(where(stable == 1, mean_density(state="P", zone="fished")), "equilibrium")
model: rockfish_network
parameters: {form: published}
analysis: {type: equilibria}
sweep:
  reserves.fraction: [0, 0.25, 0.5]
figures: {}

claims:
  - says: >-
      Once the larger species has recovered in a reserve, it also persists outside, at a fishing rate
      that would make it collapse without the reserve.
    source: Baskett, Yoklavich & Love (2006), Discussion and Fig. 5b
    select: {zone: fished, state: P}
    numbers:
      without_reserve: nanmax(mean_density(fraction=0))
      with_reserve: nanmax(where(stable(fraction=[0.25, 0.5]) == 1, mean_density(fraction=[0.25, 0.5])), "equilibrium")
    holds_if: without_reserve == 0 and with_reserve > 0
    note: The numbers are adults outside reserves. Without a reserve, no equilibrium has any.
