# A virus in a plant tissue: the chance that each cell is still untouched, or has been warned.
#
# Stefanek, "Continuous and Spatial Extension of Stochastic π-Calculus", Example 19.
version: 1
model: ../examples/tissue.jspim
simulate: {runs: 400, points: 40, seed: 1}
output: results/tissue.csv
plot: results/tissue.svg
