properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings.}
  windows: {$ref: "#/$defs/windows", description: The shifted windows that choose the pattern.}
  further_windows:
    $ref: "#/$defs/windows"
    description: Windows of the same length; those after the last choosing window are held out.
  wavelet: {$ref: "#/$defs/wavelet", description: The wavelet basis.}
  stages:
    description: >-
      TOMP's stages as [search limit C, share of energy P, iterations I], for windows of 4096
      samples; C and I are scaled for other lengths.
    $ref: "#/$defs/stages"
  factors: {$ref: "#/$defs/counts", description: The downsampling factors d; one sample in d is kept.}
  patterns: {$ref: "#/$defs/count", description: Random patterns tried at each factor.}
  targets: {$ref: "#/$defs/fractions", description: The values of R² to hold on the worst window.}
  percentiles:
    description: >-
      A pattern is chosen for each of these percentiles of R²; decoders are compared on that
      of the lowest.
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
      The slower learned decoder runs on this many evenly spaced choosing windows of each
      record, and as many held-out ones.
  example_factors:
    $ref: "#/$defs/counts"
    description: The factors at which waveforms are shown; the last also shows R² shift by shift.
