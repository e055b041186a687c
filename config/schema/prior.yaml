properties:
  dataset:
    type: [string, "null"]
    description: The recordings that the prior is trained on; null takes the prior that the package ships.
  windows: {$ref: "#/$defs/windows", description: The excerpts to train on; each holds many beats.}
  components: {type: integer, minimum: 1, maximum: 256, description: The Gaussians in each of the two mixtures.}
  patches: {type: integer, minimum: 1000, description: About how many patches each mixture is fitted to.}
  iterations: {$ref: "#/$defs/count", description: The rounds of expectation-maximisation.}
