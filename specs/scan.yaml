# How the release of the gene and the decay of its protein set the level of that protein.
#
# A scan of ensembles, which is the kind of spec that workflow/Snakefile spreads over a cluster.
version: 1
model: ../examples/gene.spi
scan:
  ku: [0.0005, 0.005]
  kd: [0.01, 0.02]
simulate: {until: 2000, points: 100, runs: 1000, seed: 1}
output: results/scan.csv
plot: results/scan.svg
