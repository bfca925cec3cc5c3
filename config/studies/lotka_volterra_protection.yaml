title: Critical reserve size for two competitors, at finite dispersal
question: How near do the limits of dispersal come to the critical reserve size on a real coast?
model: lotka_volterra_competition
seascape: {cells: 400}
analysis: {type: least_protection, points: 5}
illustrative: [D1, D2]
scenarios:
  both far: {D1: 100, D2: 100}
  only n1 far: {D1: 100, D2: 1.0e-5}
  both moderate: {D1: 0.05, D2: 0.01}
sweep:
  H1: {from: 0, to: 2.4, points: 7}

figures:
  finite_dispersal:
    title: Critical reserve size from the diffusion equations, beside its limits
    caption: >-
      The least share of coast that keeps both competitors when species 2 is fished at half its
      growth rate. Points are from the equations at finite diffusion; lines are the limits.
    note: At this harvest of species 2 the two limits coincide, and so do the points that approach them.
    panels:
      - &panel
        title: with competition
        select: {H2: 0.2}
        x: H1
        ylabel: critical share in reserves
        ylim: [-0.03, 0.9]
        y:
          - {y: threshold, label: diffusion, style: points}
          - {y: lotka_volterra_limits.critical_both_long, x: lotka_volterra_limits.H1, label: limit, style: solid, colour: 7}
      - <<: *panel
        title: without competition
        y:
          - {y: threshold_alone, label: diffusion, style: points}
          - {y: lotka_volterra_limits.critical_both_long_alone, x: lotka_volterra_limits.H1, label: limit, style: solid, colour: 7}

claims:
  - says: Competition raises the critical reserve size at finite dispersal too.
    source: Baskett, Micheli & Levin (2007), section 2.3.2
    select: {H1: [1.2, 2.4]}
    numbers: {with_competition: threshold, without: threshold_alone, times: ratio}
    holds_if: with_competition > without
  - says: >-
      With harvest rates of 1.2 on the long disperser and 0.2 on the short one, inequalities B.4 and
      B.5 hold without any reserve, so none is needed.
    source: Baskett, Micheli & Levin (2007), Appendix B
    select: {H1: 1.2, H2: 0.2, scenario: only n1 far}
    numbers:
      needed: threshold
      set_by: limiting_species
      corrected_limit: lotka_volterra_limits.critical_long_short
    holds_if: needed == 0
    note: The printed B.5 leaves out the long disperser's own harvest.
