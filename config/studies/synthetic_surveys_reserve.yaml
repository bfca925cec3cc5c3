title: The least reserve, with the uncertainty of a fit
question: How much must be protected for the fish of the synthetic surveys to persist, and how sure is that?
model: ../models/reef_fish.yaml
analysis: {type: least_protection, points: 3}
sample: {from: synthetic_surveys_fit, n: 100}
