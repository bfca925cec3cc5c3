title: The harvest rate at which a sink becomes a source
question: At what harvest rate do the flows out of a reserve change sign, and does its size matter?
answer:
  says: >-
    With adults moving at 0.1 a year, the larval flow turns outward at a harvest rate of {larvae(fraction=0.05)} for a
    reserve of 5%, and {larvae(fraction=0.9)} for one of 90%. The total flow turns at {total(fraction=0.05)} and
    {total(fraction=0.9)}.
  numbers:
    larvae: threshold(scenario="larvae with beta 0.1")
    total: threshold(scenario="total with beta 0.1")
model: source_sink
analysis: {type: threshold, vary: H, between: [0.5, 8], event: zero, of: larval_flow, points: 5}
scenarios:
  larvae alone: {}
  larvae with beta 0.5: {beta: 0.5}
  larvae with beta 1: {beta: 1}
  larvae with beta 0.1: {beta: 0.1}
  a tenth of larvae with beta 0.1: {beta: 0.1, alpha: 0.1}
  total with beta 0.1: {beta: 0.1, analysis.of: total_flow}
sweep:
  reserves.fraction: [0.05, 0.3, 0.6, 0.9]
figures: {}

claims:
  - says: With adults moving at beta = 0.5, the reserve is a larval sink up to a harvest rate near 3.
    source: Claessen, de Vos & de Roos (2009), Fig. 5
    select: {scenario: larvae with beta 0.5, fraction: 0.3}
    numbers: {H: threshold}
    holds_if: 2.5 < H < 3.5 and sign_above > 0
  - says: The size of the reserve does not move the zero of the total flow.
    source: Claessen, de Vos & de Roos (2009), Fig. 7
    numbers: {H: threshold(scenario="total with beta 0.1")}
    holds_if: max(H) - min(H) < 1e-6
  - says: A larger reserve is a larval sink over a wider range of harvest rates.
    source: Claessen, de Vos & de Roos (2009), Fig. 7
    numbers: {H: threshold(scenario="larvae with beta 0.1")}
    holds_if: diff(H, "fraction") > 0
