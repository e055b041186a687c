properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings.}
  windows: {$ref: "#/$defs/windows", description: Shifted windows of each record.}
  wavelet: {$ref: "#/$defs/wavelet", description: The wavelet basis.}
  ranks: {$ref: "#/$defs/count", description: How many of the largest coefficients are ranked.}
  limits:
    $ref: "#/$defs/counts"
    description: Search limits C on the coefficient index, to set beside the ranges.
  readings:
    description: >-
      Other readings of the thesis: the decomposition level and the boundary extension.
    follows: rank_ranges.dataset
    type: array
    items:
      required: [name]
      properties:
        name: {type: string, minLength: 1}
        level: {type: integer, minimum: 1, maximum: 12}
        mode: {enum: [periodization, symmetric]}
