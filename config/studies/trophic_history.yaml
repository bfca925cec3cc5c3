title: Do herbivorous fish that were fished out come back?
question: >-
  Is their failure to recover in a reserve an alternative stable state, or only slow growth from
  very few?
answer:
  says: >-
    After 50 years in a reserve of 30%, fish that were fished before have
    {mean_density(scenario="fished before", time=50)}, and fish that were not have
    {mean_density(scenario="not fished before", time=50)}. In the long run they reach {few} and {many}, which points
    to {where(abs(few / many - 1) < 0.01, "slow growth", "an alternative stable state")}.
  select: {state: Hf, zone: reserve, fraction: 0.3, F_Hi: 0.4}
  numbers:
    few: mean_density_equilibrium(scenario="fished before")
    many: mean_density_equilibrium(scenario="not fished before")
model: trophic
seascape: {cells: 200}
analysis: {type: trajectory, years_before: 100, years: 50, every: 50, compare: [equilibrium]}
# The paper starts from the fished equilibrium. Where fish are harvested that has none, and none could
# ever return, so we leave a few.
scenarios:
  fished before: {initial.Hf: 0, analysis.floor.Hf: 0.001}
  not fished before: {analysis.before.F_Hf: 0}
sweep:
  F_Hi: [0.4, 0]
  reserves.fraction: [0.02, 0.05, 0.06, 0.07, 0.08, 0.1, 0.12, 0.14, 0.17, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 1]

figures:
  fig7:
    title: Baskett, Micheli & Levin (2007), Fig. 7
    caption: >-
      Herbivorous fish in one reserve, by whether they were fished before it was established. The top
      row is year 50, as in the paper. The bottom row is the true equilibrium, where fish that were
      depleted reach the same density as fish that never were. The line for no fishing is the mean over
      the whole coast, which its absorbing ends lower.
    note: Fish that were fished before restart from 0.001 g/m², which is our choice.
    panels:
      - &panel
        title: "all fished, year 50"
        select: &fish {F_Hi: 0.4, time: 50, zone: reserve, state: Hf}
        x: reserves.fraction
        ylabel: fish in the reserve (g/m²)
        y:
          - {y: 'mean_density(scenario="not fished before")', label: not fished before, style: dashed}
          - {y: 'mean_density(scenario="fished before")', label: fished before, style: points}
          - &unfished {y: 'mean_density_equilibrium(scenario="not fished before", fraction=1)', label: no fishing, style: solid, colour: 7}
      - {<<: *panel, title: "invertebrates not fished, year 50", select: {<<: *fish, F_Hi: 0}}
      - &equilibrium
        <<: *panel
        title: all fished, equilibrium
        y:
          - {y: 'mean_density_equilibrium(scenario="not fished before")', label: not fished before, style: dashed}
          - {y: 'mean_density_equilibrium(scenario="fished before")', label: fished before, style: points}
          - *unfished
      - {<<: *equilibrium, title: "invertebrates not fished, equilibrium", select: {<<: *fish, F_Hi: 0}}

claims:
  - says: >-
      After 50 years, herbivorous fish have not recovered in a large reserve if they were fished before,
      but persist if they were not.
    source: &source Baskett, Micheli & Levin (2007), section 3.2.2 and Fig. 7
    select: {zone: reserve, state: Hf, fraction: [0.3, 0.5]}
    numbers:
      unfished: mean_density_equilibrium(scenario="not fished before", fraction=1, F_Hi=0)
      fished_before: mean_density(scenario="fished before", time=50)
      not_fished_before: mean_density(scenario="not fished before", time=50)
    holds_if: fished_before < 0.01 * unfished and not_fished_before > 0.5 * unfished
    note: Fish that were fished before restart from 0.001 g/m², so they are free to recover.
  - says: Herbivorous fish probably fail to recover because the community stays in an alternative state.
    source: *source
    select: {zone: reserve, state: Hf}
    numbers:
      from_a_few: mean_density_equilibrium(scenario="fished before", fraction=0.3)
      from_many: mean_density_equilibrium(scenario="not fished before", fraction=0.3)
      greatest_gap: >-
        max(abs(mean_density_equilibrium(scenario="not fished before")
        - mean_density_equilibrium(scenario="fished before"))) / max(mean_density_equilibrium)
    holds_if: greatest_gap > 0.01
    note: >-
      With our illustrative values, a few fish end at the same density as many, at every reserve size.
      They take far longer than 50 years to do so.
