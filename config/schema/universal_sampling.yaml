properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings.}
  windows: {$ref: "#/$defs/windows", description: The windows on which the pattern is selected.}
  further_windows:
    $ref: "#/$defs/windows"
    description: Windows of the same length; those after the last selection window are held out.
  wavelet: {$ref: "#/$defs/wavelet", description: The wavelet basis.}
  stages:
    description: >-
      TOMP's stages as [search limit C, energy fraction P, iterations I], for windows of 4096
      samples; C and I are scaled for other lengths.
    $ref: "#/$defs/stages"
  factors: {$ref: "#/$defs/counts", description: The downsampling factors d; one sample in d is kept.}
  patterns: {$ref: "#/$defs/count", description: Random sampling patterns tried at each factor.}
  targets: {$ref: "#/$defs/fractions", description: The values of R² that the worst window must reach.}
  percentiles:
    description: >-
      A pattern is selected for each of these percentiles of R²; decoders are compared on that of
      the lowest.
    type: array
    items: {type: number, minimum: 0, maximum: 100}
    minItems: 1
    uniqueItems: true
  omp_atoms:
    description: The atoms that OMP takes; null for as many as the thesis's TOMP may take.
    type: [integer, "null"]
    minimum: 1
  learned_windows:
    $ref: "#/$defs/count"
    description: >-
      The slower learned decoder runs on this many evenly spaced selection windows of each record,
      and as many held-out ones.
  example_factors:
    $ref: "#/$defs/counts"
    description: The factors at which waveforms are shown; the last also shows R² shift by shift.
  contenders:
    $ref: "#/$defs/fraction"
    description: >-
      This best fraction of the patterns stands in for the winners of other draws, and runs under
      the other readings.
  readings:
    description: >-
      Other readings of the thesis: `centred` removes each window's mean before it is measured, and
      `level` is the decomposition level.
    follows: universal_sampling.dataset
    type: array
    items:
      required: [name]
      properties:
        name: {type: string, minLength: 1}
        centred: {type: boolean}
        level: {type: integer, minimum: 1, maximum: 12}
  adequate:
    description: >-
      Readings of the thesis's "adequate": an R², or null for what the pattern reaches on 80 % of
      aami3c.
    type: array
    items: {type: [number, "null"], maximum: 1}
    minItems: 1
    uniqueItems: true
  identical:
    $ref: "#/$defs/fraction"
    description: Two values of R² this close look identical in the thesis's figure.
