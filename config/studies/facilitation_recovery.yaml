title: Recovery of lobsters, urchins and algae
question: >-
  How fast does the community recover in a reserve, and how does that depend on facilitation and on
  how many lobsters are left?
model: facilitation
seascape: {cells: 500}
analysis:
  type: trajectory
  years_before: 100
  record_before: 25
  years: 250
  every: 1
  compare: [unfished, equilibrium]
sweep:
  facilitation: [none, algae, full]
  analysis.floor.L: [1.0e-6, 0.001, 0.1]

figures:
  fig2:
    title: Baskett (2007), Fig. 2
    caption: >-
      Mean densities inside a reserve that covers 30% of the coast (left) and outside it (right),
      where the recruitment that algae can add to lobsters never occurs (none), follows the algae, or
      always occurs (full). The vertical line marks establishment.
    note: &floor Fishing wipes lobsters out, so they restart from a density of 0.001, which is our choice.
    columns: 2
    panel_size: [3.5, 2.2]
    panels:
      - &panel
        title: lobsters, reserve
        select: {L: 0.001}
        x: time
        y: mean_density(state="L", zone="reserve")
        vlines: [0]
      - {<<: *panel, title: "lobsters, fished", y: 'mean_density(state="L", zone="fished")'}
      - {<<: *panel, title: "urchins, reserve", y: 'mean_density(state="U", zone="reserve")'}
      - {<<: *panel, title: "urchins, fished", y: 'mean_density(state="U", zone="fished")'}
      - {<<: *panel, title: "algae, reserve", y: 'mean_density(state="A", zone="reserve")'}
      - {<<: *panel, title: "algae, fished", y: 'mean_density(state="A", zone="fished")'}
  floor:
    title: Recovery time depends on the lobsters that are left
    caption: >-
      Years until lobsters in the reserve have gone 90% of the way to their unfished density, against
      their density at establishment.
    panels:
      - x: analysis.floor.L
        y: recovery_time(state="L")
        xlabel: density of lobsters at establishment
        xscale: log
        ylim: [0, null]
  space_time:
    title: The cascade along the coast
    caption: Densities after a reserve closes the coast from 350 to 650 km, with facilitation by algae.
    note: *floor
    panels:
      - &map {type: space_time, title: lobsters, select: {L: 0.001, facilitation: algae}, z: 'density(state="L")'}
      - {<<: *map, title: urchins, z: 'density(state="U")'}
      - {<<: *map, title: algae, z: 'density(state="A")'}

claims:
  - says: Recovery is slowest without facilitated recruitment, and fastest with all of it.
    source: Baskett (2007), Model results and Fig. 2
    select: {state: L}
    numbers:
      years: recovery_time(L=0.001)
      change_at_every_floor: diff(recovery_time, "facilitation")
    holds_if: change_at_every_floor < 0
  - says: The system has reached its new equilibrium 250 years after establishment.
    source: Baskett (2007), Model details
    select: {L: 0.001, zone: reserve}
    numbers:
      lobsters_at_250: mean_density(state="L", time=250)
      lobsters_at_equilibrium: mean_density_equilibrium(state="L")
      urchins_at_250: mean_density(state="U", time=250)
      urchins_at_equilibrium: mean_density_equilibrium(state="U")
      greatest_gap: max(abs(ratio_to_equilibrium(time=250) - 1), "state")
    holds_if: greatest_gap < 0.01
    note: The oscillation dies away slowly. The test allows a gap of 1%.
  - says: Lobsters persist under fishing, so that a reserve has some to restore.
    source: Baskett (2007), Model details and Fig. 2
    select: {L: 0.001, zone: reserve}
    numbers:
      urchins: max(mean_density(state="U", time=-1))
      growth_when_rare: >-
        parameters.r_L + parameters.beta_L * parameters.delta_L * urchins
        - parameters.m_L - parameters.H_L
    holds_if: growth_when_rare > 0
    note: >-
      Under the harvest rates of Table 1 lobsters decline even with full recruitment. The studies
      restart them from a floor, which is our choice.
