# The scaling study: with 10 and 100 times the molecules, runs of the MAPK cascade approach its ODEs.
#
# As in the thesis, the initial state is multiplied and the rates stay. `scaling: volume` gives the
# classical limit instead.
# Stefanek, "Continuous and Spatial Extension of Stochastic π-Calculus", Example 15.
version: 1
model: ../examples/cascade.spi
compare:
  methods: [ode]
  scale: [1, 10, 100]
  scaling: copies
  observe: [KKPP, KPP]
  points: 100
  runs: 20
  seed: 1
output: results/scaling.csv
plot: results/scaling.svg
