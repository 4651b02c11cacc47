# The repressilator: in stochastic runs the three proteins take turns, while the ODEs stand still.
#
# The hybrid automaton with random thresholds (pdmp) keeps the genes discrete, and so the turns,
# though not their statistics: a single protein can block a gene, and there it is a fluid.
# Stefanek, "Continuous and Spatial Extension of Stochastic π-Calculus", Example 17.
version: 1
model: ../examples/repressilator.spi
compare:
  methods: [ode, pdmp]
  threshold: {a: 50}
  until: 100000
  points: 400
  runs: 200
  seed: 1
output: results/repressilator.csv
plot: results/repressilator.svg
