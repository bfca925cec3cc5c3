title: Trophic cascades and reserve size
question: How large must one reserve be for a food chain to return to its unfished state?
answer:
  says: >-
    The smallest reserve tried in which every species goes 80% of the way to its unfished density covers {needed:%} of
    the coast.
  select: {zone: reserve}
  numbers:
    way_gone: (mean_density_equilibrium - mean_density(time=0)) / (mean_density_unfished - mean_density(time=0))
    needed: first_where(nanmin(way_gone, "state") > 0.8, "fraction")
model: trophic
seascape: {cells: 500}
analysis: {type: trajectory, years_before: 100, years: 50, every: 50, compare: [unfished, equilibrium]}
sweep:
  web: [P-Hi-C, P-Hi, P-Hf]
  # Each reserve ends on the edge of a cell, or the means outside it would wiggle.
  reserves.fraction: [0.02, 0.04, 0.06, 0.08, 0.1, 0.14, 0.2, 0.3, 0.4, 0.5]

figures:
  fig5:
    title: Baskett, Micheli & Levin (2007), Fig. 5
    caption: >-
      Proportional change from the fished state 50 years after establishment, in a chain of producers,
      invertebrates and consumers, inside reserves (top) and outside (bottom), against
      the share of coast in one reserve (left) and the number of reserves that share 20% of it
      (right). Broken lines are the change that would restore the unfished state.
    panels:
      - &inside
        title: inside one reserve
        select: {web: P-Hi-C, zone: reserve, state: [P, Hi, C]}
        x: reserves.fraction
        ylabel: change from the fished state
        hlines: [0]
        y:
          - &change {y: mean_density(time=50) / mean_density(time=0) - 1, label: after 50 years, style: solid}
          - {y: mean_density_unfished / mean_density(time=0) - 1, label: unfished}
      - {<<: *inside, title: inside several reserves, x: reserves.count, study: trophic_count}
      - &outside
        <<: *inside
        title: outside one reserve
        select: {web: P-Hi-C, zone: fished, state: [P, Hi, C]}
        y: [*change]
      - {<<: *outside, title: outside several reserves, x: reserves.count, study: trophic_count}

claims:
  - says: With two species, the herbivore increases in a reserve and the producer declines.
    source: &source Baskett, Micheli & Levin (2007), section 3.2.2
    select: {zone: reserve}
    numbers:
      invertebrates: mean_density(web="P-Hi", state="Hi", time=50) / mean_density(web="P-Hi", state="Hi", time=0) - 1
      fish: mean_density(web="P-Hf", state="Hf", time=50) / mean_density(web="P-Hf", state="Hf", time=0) - 1
      producers: mean_density(web=["P-Hi", "P-Hf"], state="P", time=50) / mean_density(web=["P-Hi", "P-Hf"], state="P", time=0) - 1
    holds_if: invertebrates > 0 and fish > 0 and producers < 0
  - says: With three species, the consumer increases in a reserve, the herbivore declines and the producer increases.
    source: *source
    select: {web: P-Hi-C, zone: reserve}
    numbers:
      consumers: mean_density(state="C", time=50) / mean_density(state="C", time=0) - 1
      invertebrates: mean_density(state="Hi", time=50) / mean_density(state="Hi", time=0) - 1
      producers: mean_density(state="P", time=50) / mean_density(state="P", time=0) - 1
    holds_if: consumers > 0 and invertebrates < 0 and producers > 0
  - says: Changes are greater in reserves than outside them.
    source: *source
    select: &chain {web: P-Hi-C, state: [P, Hi, C]}
    numbers:
      inside: abs(mean_density(zone="reserve", time=50) / mean_density(zone="reserve", time=0) - 1)
      outside: abs(mean_density(zone="fished", time=50) / mean_density(zone="fished", time=0) - 1)
    holds_if: inside > outside
  - says: Changes inside reserves are greatest when these are large and few.
    source: *source
    select: {<<: *chain, zone: reserve}
    numbers:
      at_share: argmax(abs(mean_density_equilibrium / mean_density(time=0) - 1), "fraction")
      at_count: argmax(abs(trophic_count.mean_density_equilibrium / trophic_count.mean_density(time=0) - 1), "count")
    holds_if: at_share == max(reserves.fraction) and at_count == 1
    note: &settled Tested at equilibrium, which the paper takes year 50 to be. At year 50 consumers still oscillate slightly.
  - says: Changes outside reserves are greatest when these cover much of the coast and are many.
    source: *source
    select: {<<: *chain, zone: fished}
    numbers:
      at_share: argmax(abs(mean_density_equilibrium / mean_density(time=0) - 1), "fraction")
      at_count: argmax(abs(trophic_count.mean_density_equilibrium / trophic_count.mean_density(time=0) - 1), "count")
    holds_if: at_share == max(reserves.fraction) and at_count == max(trophic_count.count)
    note: *settled
  - says: Reserves approach the unfished state if they cover 20% of the coast or more, in one or two pieces.
    source: *source
    select: {<<: *chain, zone: reserve, fraction: [0.2, 0.3, 0.4, 0.5], count: [1, 2]}
    numbers:
      way_gone_by_share: (mean_density_equilibrium - mean_density(time=0)) / (mean_density_unfished - mean_density(time=0))
      way_gone_by_count: >-
        (trophic_count.mean_density_equilibrium - trophic_count.mean_density(time=0))
        / (trophic_count.mean_density_unfished - trophic_count.mean_density(time=0))
    holds_if: min(way_gone_by_share) > 0.8 and min(way_gone_by_count) > 0.8
    note: We read "approach" as going 80% of the way from the fished state to the unfished one.
  - says: Fish that have neither predator nor competitor recover in a large reserve.
    source: *source
    select: {web: P-Hf, zone: reserve, state: Hf, fraction: [0.2, 0.3, 0.5]}
    numbers: {share_of_unfished: mean_density_equilibrium / mean_density_unfished}
    holds_if: share_of_unfished > 0.9
  - says: >-
      Invertebrates and producers recover in a smaller reserve than a chain with consumers does, which
      needs about as much as fish and producers.
    source: *source
    select: {zone: reserve}
    numbers:
      share_needed: >-
        first_where(nanmin((mean_density_equilibrium - mean_density(time=0))
        / (mean_density_unfished - mean_density(time=0)), "state") > 0.8, "fraction")
    holds_if: >-
      share_needed(web="P-Hi") < share_needed(web="P-Hi-C")
      and 0.5 <= share_needed(web="P-Hi-C") / share_needed(web="P-Hf") <= 2
    note: A community has recovered when each species has gone 80% of the way. "About" is within a factor of 2.
