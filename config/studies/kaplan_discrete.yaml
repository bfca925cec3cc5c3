title: Yield with reserves, for a population with a maximum age
question: >-
  Reserves and effort limits give the same yield if fish never age. Does that survive a maximum age?
answer:
  says: >-
    With a maximum age of 2 to 20, a reserve raises the yield {criterion > 1e-9}, and lowers it {criterion < -1e-9}.
    At any others, too few fish reach that age for it to matter.
  select: {k: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]}
model: per_recruit_discrete
analysis: {type: yield_criterion}
sweep:
  h: [0.1, 0.5, 0.9]
  a: {from: 0.01, to: 0.99, points: 50}
  k: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, .inf]

figures:
  fig1:
    title: Kaplan (2009), Fig. 1
    caption: >-
      The yield criterion (eq. 6) with discrete mortality and reproduction, when half of the fish
      are harvested each year. It is zero at a maximum age of 1 and negative elsewhere.
    panels:
      - type: surface
        select: {h: 0.5, k: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]}
        x: 1 - a
        y: k
        z: criterion
        zscale: diverging
        zlim: [-0.55, 0.05]
        contours: [-0.25, -0.1, -0.01]
        xlabel: share dying naturally each year
        ylabel: maximum age (yr)

claims:
  - says: Reserves leave yield unchanged if fish spawn once, or have no maximum age.
    source: Kaplan (2009), after eq. 13
    numbers:
      spawning_once: max(abs(criterion(k=1)))
      ageless: max(abs(last(criterion, "k")))
    holds_if: spawning_once < 1e-9 and ageless < 1e-9
  - says: At every other maximum age, reserves lower yield.
    source: Kaplan (2009), Fig. 1
    select: {k: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]}
    numbers:
      greatest: max(criterion)
      greatest_where_age_matters: nanmax(where(a ** k > 1e-9, criterion))
    holds_if: greatest < 1e-12 and greatest_where_age_matters < 0
    note: Where hardly a fish reaches the maximum age, the criterion is zero to within rounding.
  - says: The loss is greatest where natural survival is close to 1.
    source: Kaplan (2009), Fig. 1
    select: {h: 0.5, k: [2, 5, 10, 20]}
    numbers:
      survival_at_greatest_loss: argmin(criterion, "a")
    holds_if: survival_at_greatest_loss == max(a)
