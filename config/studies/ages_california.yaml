title: How long until a reserve shows results for four California fish?
question: >-
  When 30% of the habitat is closed, how far and how soon do numbers and biomass rise inside, and how
  long is the catch lower than before?
answer: >-
  Fishable biomass in the reserve ends at {min(final_ratio(zone="reserve", measure="fishable_biomass"))}
  to {max(final_ratio(zone="reserve", measure="fishable_biomass"))} times its fished level, and reaches
  95% of that in {min(years_to_final(zone="reserve", measure="fishable_biomass"))} to
  {max(years_to_final(zone="reserve", measure="fishable_biomass"))}. The catch falls by {max(yield_dip)} at
  once, and comes back in {sum(final_yield_ratio >= 1)} of the {count(final_yield_ratio)} cases.
model: age_structured
parameters: {critical_lep: 0.15}
illustrative: [critical_lep]
analysis: {type: recovery, years: 100}
# As tabulated in the repository carenbarcelo-NOAA/yieldtransient, for Barceló et al. (2021).
table:
  rows:
    kelp rockfish: {L_inf: 37.8, kappa: 0.23, t0: 0, M: 0.2, F: 0.17, a_max: 25, a_50: 3, a_F: 3}
    lingcod: {L_inf: 96.74, kappa: 0.17, t0: 0, M: 0.25, F: 0.23, a_max: 25, a_50: 3, a_F: 4}
    blue rockfish: {L_inf: 38.15, kappa: 0.17, t0: -1.34, M: 0.14, F: 0.17, a_max: 44, a_50: 6, a_F: 4}
    cabezon: {L_inf: 49.9, kappa: 0.28, t0: 0, M: 0.28, F: 0.12, a_max: 17, a_50: 3, a_F: 4}
sweep:
  recruitment: [open, beverton_holt]

figures:
  timelines:
    title: Recovery inside a reserve, and the catch outside it
    caption: >-
      Each curve is relative to the fished equilibrium. An open population (top) gets the same recruits
      whatever its size, so it only fills with older fish. In a closed one (bottom) those fish add recruits
      everywhere. The effort that the reserve displaces is taken to vanish.
    note: &credit Life histories and fishing rates as tabulated for Barceló et al. (2021), in carenbarcelo-NOAA/yieldtransient.
    columns: 3
    panels:
      - &number
        title: number in the reserve, open
        select: {recruitment: open, zone: reserve, state: n}
        x: time
        y: ratio(measure="fishable_number")
        xlim: [0, 60]
        hlines: [1]
      - &biomass {<<: *number, title: "biomass in the reserve, open", y: 'ratio(measure="fishable_biomass")'}
      - &yield {<<: *number, title: "yield, open", y: yield_ratio}
      - {<<: *number, title: "number in the reserve, closed", select: &closed {recruitment: beverton_holt, zone: reserve, state: n}}
      - {<<: *biomass, title: "biomass in the reserve, closed", select: *closed}
      - {<<: *yield, title: "yield, closed", select: *closed}
  years:
    title: Final ratios, and the years to 95% of them
    caption: Fish of a size that can be caught, inside the reserve.
    note: *credit
    columns: 2
    panels:
      - &final
        type: ranked
        title: final ratio, open
        select: &open {recruitment: open, zone: reserve}
        bars:
          - {value: 'final_ratio(measure="fishable_biomass")', label: biomass}
          - {value: 'final_ratio(measure="fishable_number")', label: number}
      - &years
        type: ranked
        title: years, open
        select: *open
        bars:
          - {value: 'years_to_final(measure="fishable_biomass")', label: biomass}
          - {value: 'years_to_final(measure="fishable_number")', label: number}
      - {<<: *final, title: "final ratio, closed", select: *closed}
      - {<<: *years, title: "years, closed", select: *closed}

claims:
  - says: In the reserve, biomass responds more, and later, than numbers.
    select: {zone: reserve}
    numbers:
      biomass: final_ratio(measure="fishable_biomass")
      number: final_ratio(measure="fishable_number")
      years_later: years_to_final(measure="fishable_biomass") - years_to_final(measure="fishable_number")
    holds_if: biomass > number and years_later > 0
  - says: A closed population takes longer than an open one.
    select: {zone: reserve, measure: fishable_biomass}
    numbers:
      closed: years_to_final(recruitment="beverton_holt")
      open: years_to_final(recruitment="open")
    holds_if: closed > open
