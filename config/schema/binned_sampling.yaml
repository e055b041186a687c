properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings.}
  windows: {$ref: "#/$defs/windows", description: Evenly spaced windows of each record.}
  choosing_records:
    $ref: "#/$defs/count"
    description: This many records, from the first, select the pattern; the others are held out.
  wavelet: {$ref: "#/$defs/wavelet", description: The wavelet basis.}
  stages:
    description: >-
      TOMP's stages as [search limit C, energy fraction P, iterations I], for windows of 4096
      samples; C and I are scaled for other lengths.
    $ref: "#/$defs/stages"
  factors: {$ref: "#/$defs/counts", description: The downsampling factors d; one sample in d is kept.}
  patterns: {$ref: "#/$defs/count", description: Jittered sampling patterns tried at each factor.}
  targets: {$ref: "#/$defs/fractions", description: The values of R² that the worst window must reach.}
  contenders:
    $ref: "#/$defs/fraction"
    description: >-
      This best fraction of the patterns stands in for the winners of other draws, and runs under
      the other readings.
  readings:
    description: >-
      Other readings of the thesis: `centred` removes each window's mean before it is measured, and
      `level` is the decomposition level.
    follows: binned_sampling.dataset
    type: array
    items:
      required: [name]
      properties:
        name: {type: string, minLength: 1}
        centred: {type: boolean}
        level: {type: integer, minimum: 1, maximum: 12}
