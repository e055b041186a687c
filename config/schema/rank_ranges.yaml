properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings.}
  windows: {$ref: "#/$defs/windows", description: Shifted windows of each record.}
  wavelet: {$ref: "#/$defs/wavelet", description: The wavelet basis.}
  ranks: {$ref: "#/$defs/count", description: How many of the largest coefficients are followed.}
  limits:
    $ref: "#/$defs/counts"
    description: Search limits C on the coefficient index, to set beside the ranges.
