properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings.}
  windows: {$ref: "#/$defs/windows", description: "One window per beat, centred on its R peak."}
  targets: {$ref: "#/$defs/fractions", description: The values of R² that a beat must reach.}
  wavelet:
    description: An orthonormal wavelet, from the families db, sym and coif.
    allOf: [{$ref: "#/$defs/wavelet"}, {pattern: '^(haar|db|sym|coif)'}]
  level:
    description: The decomposition level; null for the deepest that the filter allows.
    type: [integer, "null"]
    minimum: 1
    maximum: 16
  max_fourier_terms:
    description: The most Fourier bins, K1, that the hybrid tries on a beat.
    type: integer
    minimum: 1
    maximum: 2048
  extra_methods:
    $ref: "#/$defs/extra_methods"
    description: Further transforms, each named module:Class, with analyse and synthesise.
  learners:
    description: The bases that are learned from training beats.
    type: array
    items: {enum: [klt, ksvd, online]}
    uniqueItems: true
  splits:
    description: Train on the first half of each record (halves), or on half of the patients.
    type: array
    items: {enum: [halves, patients]}
    uniqueItems: true
  klt:
    properties:
      min_beats: {$ref: "#/$defs/count", description: With fewer training beats the KLT is left out.}
  ksvd:
    properties:
      atoms: &atoms
        description: The size of the dictionary. With fewer training beats it is left out.
        type: integer
        minimum: 1
        maximum: 8192
      target: &target {$ref: "#/$defs/fraction", description: The R² to which training beats are coded.}
      max_atoms: {$ref: "#/$defs/count", description: The most atoms that a training beat may take.}
      iterations: {$ref: "#/$defs/count", description: Iterations of sparse coding and atom updates.}
  online:
    properties:
      atoms: *atoms
      target: *target
      steps: {$ref: "#/$defs/count", description: Updates of the dictionary by SPAMS.}
      beats_per_step: {$ref: "#/$defs/count", description: The mini-batch size.}
  example:
    properties:
      record:
        description: The record whose start is shown; the first record if it is absent.
        type: [string, integer]
      length:
        description: The samples shown, rounded down to a power of two that the record holds.
        type: integer
        minimum: 16
        maximum: 16384
      variance_window:
        description: The samples over which the error's local variance is taken.
        type: integer
        minimum: 2
  readings:
    description: What the papers leave open. Claims range over these and over the settings above.
    properties:
      levels:
        description: >-
          Further decomposition levels. One is left out unless 2^level divides the window length.
        follows: beat_representation.dataset
        type: array
        items: {type: integer, minimum: 1, maximum: 16}
        uniqueItems: true
  draws:
    description: >-
      Further, smaller draws of each split and of K-SVD's initialisation, which give their claims a
      range.
    properties:
      count: {type: integer, minimum: 0, maximum: 1000, description: The draws of each split.}
      training_beats: {$ref: "#/$defs/count", description: The most beats that a draw learns from.}
      test_beats: {$ref: "#/$defs/count", description: The most beats that a draw is tested on.}
