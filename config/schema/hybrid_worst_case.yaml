properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings.}
  windows: {$ref: "#/$defs/windows", description: The windows of N samples that one pair of K1 and K2 must serve.}
  targets: {$ref: "#/$defs/fractions", description: The values of R² that the worst window must reach.}
  wavelet:
    description: An orthonormal wavelet, from the families db, sym and coif.
    allOf: [{$ref: "#/$defs/wavelet"}, {pattern: '^(haar|db|sym|coif)'}]
  level:
    description: The decomposition level; null for the deepest that the filter allows.
    type: [integer, "null"]
    minimum: 1
    maximum: 16
  max_fourier_terms:
    description: >-
      The most Fourier bins, K1, that the hybrid tries. K2 and the pure methods have no limit.
    type: integer
    minimum: 1
    maximum: 2048
  example_words:
    description: >-
      The words (stored numbers) that each method gets in the example; null for the hybrid's
      optimum.
    type: [integer, "null"]
    minimum: 2
  example_fourier_words:
    description: How many of example_words the hybrid spends on bins; null for the best split.
    type: [integer, "null"]
    minimum: 2
  variance_window:
    description: The samples over which the error's local variance is taken.
    type: integer
    minimum: 2
  further_dataset:
    description: >-
      Recordings on which the mean words are counted too, in each lead's first window; or null.
    type: [string, "null"]
    follows: hybrid_worst_case.dataset
  readings:
    description: What the thesis leaves open. Claims range over these and over the settings above.
    properties:
      levels:
        description: >-
          Further decomposition levels. One is left out unless 2^level divides the window length.
        follows: hybrid_worst_case.dataset
        type: array
        items: {type: integer, minimum: 1, maximum: 16}
        uniqueItems: true
