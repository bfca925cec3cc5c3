title: Rockfish above the threshold, with the equations exactly as printed
question: >-
  If densities may go below zero, as the printed equations allow, from how many starts with both
  species above the threshold does the larger species recover?
answer:
  says: >-
    It recovers from {sum(recovers)} of the {count(recovers)} starts. Holding densities at zero raises
    that to {held}, and our floor on recruitment to {floored}.
  select: &above
    initial_P: [1.0833e-04, 1.3648e-04, 1.7196e-04, 2.1666e-04, 2.7297e-04, 3.4392e-04, 4.3331e-04, 5.4594e-04, 6.8784e-04,
      8.6662e-04, 1.0919e-03, 1.3757e-03]
    state: P
  numbers:
    recovers: adults(time=2000) > 8.598e-5
    held: sum(rockfish_basins.initial_C > 0.0143 and rockfish_basins.final_density(form="published") > 0)
    floored: sum(rockfish_basins.initial_C > 0.0143 and rockfish_basins.final_density(form="floored") > 0)
model:
  name: rockfish_as_printed
  about: The built-in model `rockfish` with its default values, but free to go below zero.
  source: Baskett, Yoklavich & Love (2006), eqs A4-A6 and Table 1
  parameters:
    C_start: {value: 2, units: "1", about: competitors ÷ their threshold density}
    P_start: {value: 2, units: "1", about: larger species ÷ its threshold density}
  define:
    # notake keeps every state at or above zero, so these two are the densities plus a constant.
    offset: 0.01
    J: J_raised - offset
    P: P_raised - offset
    kept: 1 - 30000 / 50000 * (1 - exp(-50000 / 30000))
    edge_fishing: 0.2 * (2 * 4828.03 + 50000) / (50000 * 4828.03)
    births: P * kept * (0.3486 + 0.003 * (547.5 * J + 912.5 * C))
  states:
    C:
      about: competitors
      units: fish/m^2
      rate: (0.001 + 0.0271 * kept * C) * (1 - (C + J) / 0.213) - 912.5 * C * P
      initial: 0.014244 * C_start
    J_raised:
      about: juveniles with the offset
      units: fish/m^2
      rate: births * (1 - (J + C) / 0.028) - 547.5 * J * P - 0.05 * J
      initial: offset + 8.598e-5 * P_start
    P_raised:
      about: predators with the offset
      units: fish/m^2
      rate: 0.05 * J - (0.05 + edge_fishing) * P
      initial: offset + 8.598e-5 * P_start
  outputs:
    # Subtracting the constant leaves a collapsed stock within about 1e-10 of zero, on either side.
    adults: {value: "where(abs(mean(P)) < 1e-8, 0, mean(P))", units: fish/m^2, about: density of predators}
analysis: {type: trajectory, years: 2000, every: 2000}
# The starts of rockfish_basins that have both species above the threshold.
sweep:
  C_start: &multiples {from: 1.25992104989487, to: 16, points: 12, scale: log}
  P_start: *multiples

figures:
  recoveries:
    title: Starts with both species above the threshold
    caption: >-
      Where competitors are dense, the printed recruitment is negative and drives juveniles below zero.
      These then mature into negative adults, so that some starts collapse which would otherwise recover.
    panel_size: [3.2, 3]
    panels:
      - &printed
        type: regions
        title: as printed
        x: C_start
        y: P_start
        xscale: log
        yscale: log
        xlabel: smaller species ÷ its threshold
        ylabel: larger species ÷ its threshold
        regions:
          - {label: the larger species recovers, inside: 'adults(time=2000) > 8.598e-5'}
          - {label: it collapses, inside: 'adults(time=2000) <= 8.598e-5'}
      - &held
        <<: *printed
        title: densities held at zero
        study: rockfish_basins
        select: {<<: *above, form: published}
        x: initial_C / 0.014244
        y: initial_P / 8.598e-5
        xlim: [1.26, 16]
        regions:
          - {label: the larger species recovers, inside: final_density > 0}
          - {label: it collapses, inside: final_density == 0}
      - {<<: *held, title: with our floor on recruitment, select: {<<: *above, form: floored}}

claims:
  - says: As printed, the larger species collapses from every start with both species above the threshold equilibrium.
    numbers:
      starts: count(adults(time=2000))
      recovering: sum(adults(time=2000) > 8.598e-5)
    holds_if: recovering == 0
    note: The paper reports collapse only from the starts that it tried. This asks whether the result is general.
