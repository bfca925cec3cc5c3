title: One rockfish reserve with nothing outside it
question: In which states can the two species rest, in a reserve of each length?
answer: >-
  In a reserve shorter than {nanmin(where(mark == "fold", varied)) / 1000} km, only the smaller species can persist.
  In one of 100 km there are {sum(varied > 99999 and stable == 1)} stable states, and the larger species is present in
  {sum(varied > 99999 and stable == 1 and larger_species > 0)} of them.
model: rockfish
analysis: {type: continuation, vary: L, between: [1000, 100000], searches: 1}

figures:
  fig2:
    title: Baskett, Yoklavich & Love (2006), Fig. 2
    caption: >-
      Past a fold there are three equilibria: the smaller species alone, an unstable threshold, and
      a state that the larger species dominates.
    panels:
      - &panel
        title: juveniles
        select: {state: J}
        x: varied / parameters.D_J
        along: step
        xlabel: reserve length ÷ dispersal distance
        y:
          - {y: 'where(stable(branch=0) == 1, density(branch=0))', x: varied(branch=0) / parameters.D_J, label: smaller species dominates (stable), colour: 1, style: solid}
          - {y: 'where(stable(branch=1) == 0 or mark(branch=1) == "fold", density(branch=1))', <<: &interior {x: varied(branch=1) / parameters.D_J}, label: threshold (unstable), colour: 6, style: dashed}
          - {y: 'where(stable(branch=1) == 1 or mark(branch=1) == "fold", density(branch=1))', <<: *interior, label: larger species dominates (stable), colour: 0, style: solid}
          - {y: 'where(mark(branch=1) == "fold", density(branch=1))', <<: *interior, label: fold, colour: 6, style: points}
        ylabel: density (fish/m²)
      - {<<: *panel, title: predators, select: {state: P}}
      - {<<: *panel, title: competitors, select: {state: C}, yscale: log}

claims:
  - says: Past a fold there are three equilibria, which are stable, unstable and stable.
    source: Baskett, Yoklavich & Love (2006), Fig. 2
    numbers:
      fold: nanmin(where(mark == "fold", varied))
      at_100_km: sum(varied > 99999)
      alone: nanmax(where(varied > 99999 and larger_species == 0, leading_eigenvalue))
      threshold: nanmax(where(varied > 99999 and stable == 0, larger_species))
      recovered: nanmax(where(varied > 99999 and stable == 1, larger_species))
    holds_if: fold > 0 and at_100_km == 3 and alone < 0 and 0 < threshold < recovered
