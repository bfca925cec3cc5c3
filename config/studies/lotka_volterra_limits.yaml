title: Critical reserve size for two competitors, in the limits of dispersal
question: >-
  What share of the coast keeps two competitors that disperse very far, or one that does and one that
  barely moves, and how much of that is due to their competition?
answer:
  says: >-
    At harvest rates of 1.2 and 0.8 a year, two far dispersers need {critical_both_long:%} of the coast, against
    {critical_both_long_alone:%} without competition. If only the first disperses far, they need
    {critical_long_short:%}, against {critical_long_short_alone:%}.
  select: {H1: 1.2, H2: 0.8}
model: lotka_volterra_competition
# The limits are outputs in closed form, so no coast needs to be solved.
parameters: {D1: 0, D2: 0}
seascape: {type: well_mixed}
reserves: {fraction: 1}
analysis: {type: steady_state}
sweep:
  H1: {from: 0, to: 2.4, points: 49}
  H2: {from: 0, to: 1.2, points: 49}

figures:
  fig4:
    title: Baskett, Micheli & Levin (2007), Fig. 4
    caption: >-
      The least share of coast in a reserve that keeps both competitors, against each one's harvest
      rate as a multiple of its growth rate, with competition (top) and without it (bottom). On the
      left both disperse far. On the right only species 1 does.
    note: The right-hand panels use the limits of the paper's eqs B.1-B.2, since its B.4-B.5 are misprinted.
    panel_size: [3.8, 2.9]
    panels:
      - &panel
        type: surface
        title: both disperse far
        x: H1 / parameters.r1
        y: H2 / parameters.r2
        z: critical_both_long
        xlabel: harvest ÷ growth rate, species 1
        ylabel: harvest ÷ growth rate, species 2
        zlabel: critical share in reserves
        zlim: [0, 0.9]
        contours: [0.2, 0.4, 0.6, 0.8]
      - {<<: *panel, title: only species 1 disperses far, z: critical_long_short}
      - {<<: *panel, title: "both far, no competition", z: critical_both_long_alone}
      - {<<: *panel, title: "only species 1 far, no competition", z: critical_long_short_alone}

claims:
  - says: Competition raises the critical reserve size, or leaves it as it is.
    source: &source Baskett, Micheli & Levin (2007), section 2.3.2 and Fig. 4
    numbers:
      rise_both_long: critical_both_long - critical_both_long_alone
      rise_long_short: critical_long_short - critical_long_short_alone
    holds_if: >-
      min(rise_both_long) > -1e-12 and min(rise_long_short) > -1e-12
      and max(rise_both_long) > 0 and max(rise_long_short) > 0
  - says: When only one species disperses far, its harvest is what mainly sets the critical size.
    source: *source
    numbers:
      span_over_its_harvest: mean(max(critical_long_short, "H1") - min(critical_long_short, "H1"))
      span_over_the_other: mean(max(critical_long_short, "H2") - min(critical_long_short, "H2"))
    holds_if: span_over_its_harvest > 2 * span_over_the_other
    note: A span is the range of the critical share along one harvest rate, averaged over the other.
