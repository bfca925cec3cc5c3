title: Critical reserve size for two competitors, at finite dispersal
question: How near do the limits of dispersal come to the critical reserve size on a real coast?
answer:
  says: >-
    At a harvest rate of 1.2 a year, the limits give {lotka_volterra_limits.critical_both_long:%} of the coast. With
    finite diffusion, the share needed is {threshold}.
  select: {H1: 1.2, H2: 0.2}
model: lotka_volterra_competition
seascape: {cells: 400}
analysis: {type: least_protection, points: 5}
illustrative: [D1, D2]
scenarios:
  both far: {D1: 100, D2: 100}
  only the first far: {D1: 100, D2: 1.0e-5}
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
          - {y: threshold, label: finite diffusion, style: points}
          - {y: lotka_volterra_limits.critical_both_long, x: lotka_volterra_limits.H1, label: limit, style: solid, colour: 7}
      - <<: *panel
        title: without competition
        y:
          - {y: threshold_alone, label: finite diffusion, style: points}
          - {y: lotka_volterra_limits.critical_both_long_alone, x: lotka_volterra_limits.H1, label: limit, style: solid, colour: 7}

claims:
  - says: Competition raises the critical reserve size at finite dispersal too.
    select: {H1: [1.2, 2.4]}
    numbers: {with_competition: threshold, without: threshold_alone, times: ratio}
    holds_if: with_competition > without
    note: The paper treats only the limits of dispersal.
  - says: >-
      Inequalities B.4 and B.5, as printed, give the critical size when only one species disperses far.
    source: Baskett, Micheli & Levin (2007), Appendix B
    select: {H1: 1.2, H2: 0.2, scenario: only the first far}
    numbers:
      printed_pair_needs_no_reserve: >-
        parameters.r2 - parameters.a21 * parameters.r1 > parameters.H2 - parameters.a21 * H1
        and 1 - parameters.a12 * parameters.K2 / parameters.K1
        > -parameters.a12 * parameters.K2 / parameters.K1 * parameters.H2 / parameters.r2
      needed: threshold
      corrected_limit: lotka_volterra_limits.critical_long_short
    holds_if: printed_pair_needs_no_reserve == (needed == 0)
    note: >-
      This is a misprint: B.5 leaves out the long disperser's own harvest. The paper's conclusions
      follow from the corrected limit. The test is at harvest rates of 1.2 and 0.2 a year.
