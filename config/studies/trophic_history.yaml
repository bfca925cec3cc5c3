title: Do herbivorous fish that were fished out come back?
question: >-
  Is their failure to recover in a reserve an alternative stable state, or only a population that
  starts at zero?
model: trophic
seascape: {cells: 200}
analysis: {type: trajectory, years_before: 100, years: 50, every: 50, compare: [equilibrium]}
# As in the paper, each run starts from the fished equilibrium. Where fish are harvested, that has none.
scenarios:
  fished before: {initial.Hf: 0}
  "fished before, a few left": {initial.Hf: 0, analysis.floor.Hf: 0.001}
  not fished before: {analysis.before.F_Hf: 0}
sweep:
  F_Hi: [0.4, 0]
  reserves.fraction: [0.02, 0.05, 0.08, 0.1, 0.15, 0.2, 0.3, 0.5, 1]

figures:
  fig7:
    title: Baskett, Micheli & Levin (2007), Fig. 7
    caption: >-
      Herbivorous fish in one reserve, by whether they were fished before it was established. The top
      row is the paper's experiment, with a third case in which a few fish (0.001 g/m^2) are left. The
      bottom row is the true equilibrium, where those few reach the same density as fish that were never depleted.
    panels:
      - &panel
        title: "all fished, year 50"
        select: &fish {F_Hi: 0.4, time: 50, zone: reserve, state: Hf}
        x: reserves.fraction
        ylabel: fish in the reserve (g/m^2)
        y:
          - {y: 'mean_density(scenario="not fished before")', label: not fished before, style: dashed}
          - {y: 'mean_density(scenario="fished before")', label: fished before, style: dotted}
          - {y: 'mean_density(scenario="fished before, a few left")', label: "fished before, a few left", style: points}
          - &unfished {y: 'mean_density_equilibrium(scenario="not fished before", fraction=1)', label: no fishing, style: solid, colour: 7}
      - {<<: *panel, title: "C and Hf fished, year 50", select: {<<: *fish, F_Hi: 0}}
      - &equilibrium
        <<: *panel
        title: all fished, equilibrium
        y:
          - {y: 'mean_density_equilibrium(scenario="not fished before")', label: not fished before, style: dashed}
          - {y: 'mean_density_equilibrium(scenario="fished before")', label: fished before, style: dotted}
          - {y: 'mean_density_equilibrium(scenario="fished before, a few left")', label: "fished before, a few left", style: points}
          - *unfished
      - {<<: *equilibrium, title: "C and Hf fished, equilibrium", select: {<<: *fish, F_Hi: 0}}

claims:
  - says: Herbivorous fish do not recover in a large reserve if they were fished before, but persist if they were not.
    source: &source Baskett, Micheli & Levin (2007), section 3.2.2 and Fig. 7
    select: {zone: reserve, state: Hf, fraction: [0.3, 0.5]}
    numbers:
      unfished: mean_density_equilibrium(scenario="not fished before", fraction=1, F_Hi=0)
      fished_before: mean_density(scenario="fished before", time=50)
      not_fished_before: mean_density(scenario="not fished before", time=50)
    holds_if: fished_before < 0.01 * unfished and not_fished_before > 0.5 * unfished
  - says: The failure of herbivorous fish to recover is an alternative stable state.
    source: *source
    select: {zone: reserve, state: Hf}
    numbers:
      from_a_few: mean_density_equilibrium(scenario="fished before, a few left", fraction=0.3)
      from_many: mean_density_equilibrium(scenario="not fished before", fraction=0.3)
      greatest_gap: >-
        max(abs(mean_density_equilibrium(scenario="not fished before")
        - mean_density_equilibrium(scenario="fished before, a few left"))) / max(mean_density_equilibrium)
    holds_if: greatest_gap > 0.01
    note: >-
      With our illustrative values it is only a population that starts at zero: a few fish end at the
      same density as many, at every reserve size. They take far longer than 50 years to do so.
