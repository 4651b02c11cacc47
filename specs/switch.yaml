# The bistable switch: a run ends with much A and no B, or the reverse. Which one is chance.
#
# Phillips, Cardelli and Castagna, "A Graphical Representation for Biological Processes in the
# Stochastic pi-calculus", Figure 11.
version: 1
model: ../examples/bistable.spi
simulate: {each: true, runs: 200, points: 100, seed: 1}
output: results/switch.csv
plot: results/switch.svg
