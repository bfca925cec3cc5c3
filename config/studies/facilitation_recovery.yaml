title: Recovery of lobsters, urchins and algae
question: How fast does the community recover in a reserve, and how does that depend on facilitation?
answer: >-
  In a reserve of 30%, lobsters go 90% of the way to their unfished density in {recovery_time(state="L")}.
model: facilitation
parameters: {start: unfished}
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

figures:
  fig2:
    title: Baskett (2007), Fig. 2
    caption: >-
      Mean densities inside a reserve that covers 30% of the coast (left) and outside it (right),
      where the recruitment that algae can add to lobsters never occurs, follows the algae, or
      always occurs. The vertical line marks establishment.
    note: &start The 100 fished years start from the unfished state, since the paper's printed start has no lobsters.
    columns: 2
    panel_size: [3.5, 2.2]
    panels:
      - &panel
        title: lobsters in reserves
        x: time
        y: mean_density(state="L", zone="reserve")
        vlines: [0]
      - {<<: *panel, title: "lobsters outside", y: 'mean_density(state="L", zone="fished")'}
      - {<<: *panel, title: "urchins in reserves", y: 'mean_density(state="U", zone="reserve")'}
      - {<<: *panel, title: "urchins outside", y: 'mean_density(state="U", zone="fished")'}
      - {<<: *panel, title: "algae in reserves", y: 'mean_density(state="A", zone="reserve")'}
      - {<<: *panel, title: "algae outside", y: 'mean_density(state="A", zone="fished")'}
  space_time:
    title: The cascade along the coast
    caption: Densities after a reserve closes the coast from 350 to 650 km, with facilitation by algae.
    note: *start
    panels:
      - &map {type: space_time, title: lobsters, select: {facilitation: algae}, z: 'density(state="L")'}
      - {<<: *map, title: urchins, z: 'density(state="U")'}
      - {<<: *map, title: algae, z: 'density(state="A")'}

claims:
  - says: Recovery is slowest without facilitated recruitment, and fastest with all of it.
    source: Baskett (2007), Model results and Fig. 2
    select: {state: L, zone: reserve}
    numbers:
      lobsters_left: mean_density(time=0)
      years: recovery_time
    holds_if: diff(years, "facilitation") < 0
    note: Lobsters have recovered once they have gone 90% of the way to their unfished density.
  - says: In the reserve, urchins first increase and algae decrease; once lobsters increase, urchins fall and algae rise.
    source: Baskett (2007), Model results and Fig. 2
    select: {zone: reserve}
    numbers:
      urchins_peak_at: argmax(mean_density(state="U"), "time")
      algae_least_at: argmin(mean_density(state="A"), "time")
      lobsters_recover_at: recovery_time(state="L")
    holds_if: 0 < urchins_peak_at < lobsters_recover_at and 0 < algae_least_at < lobsters_recover_at
  - says: With the values of Table 1 lobsters decline under fishing, so the fished equilibrium has none.
    select: {zone: reserve}
    numbers:
      urchins: max(mean_density(state="U", time=-1))
      growth_when_rare: >-
        parameters.r_L + parameters.beta_L * parameters.delta_L * urchins
        - parameters.m_L - parameters.H_L
    holds_if: growth_when_rare < 0
    note: >-
      This is so even with full recruitment. The paper says that it starts from that equilibrium. Its
      results follow if the 100 fished years start from the unfished state, which leaves a trace.
  - says: After 250 years, every density in the reserve is within 1% of its equilibrium.
    select: {zone: reserve}
    numbers:
      greatest_gap: max(abs(ratio_to_equilibrium(time=250) - 1), "state")
    holds_if: greatest_gap < 0.01
    note: The paper takes year 250 as the equilibrium, and gives no bound. The oscillation dies away slowly.
