title: One rockfish reserve with nothing outside it
question: What are the equilibria under the scorched-earth assumption, to compare with the network?
model: rockfish
analysis: {type: continuation, vary: L, between: [1000, 100000], searches: 1}
figures: {}
