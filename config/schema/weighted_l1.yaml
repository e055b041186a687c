properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings.}
  windows: {$ref: "#/$defs/windows", description: The windows that are sensed and recovered.}
  fit_windows:
    $ref: "#/$defs/windows"
    description: The windows on which the decay exponent α is fitted. No recovery uses that fit.
  wavelet: {$ref: "#/$defs/wavelet", description: The basis.}
  level: {type: integer, minimum: 2, maximum: 12, description: Its decomposition level (L).}
  measurements: {$ref: "#/$defs/counts", description: The numbers of measurements per window (M).}
  noise:
    description: The standard deviation σ of the noise in ADC units; the penalty is σ√(2 ln N).
    type: number
    minimum: 0
  alphas:
    $ref: "#/$defs/positives"
    items: {maximum: 8}
    description: The decay exponents α of the weights. The claims are judged on the first.
  gap:
    description: The relative duality gap at which a recovery has converged.
    type: number
    minimum: 0.0001
    maximum: 0.5
  max_iterations:
    $ref: "#/$defs/count"
    description: The iterations after which a recovery counts as not converged.
  example:
    properties:
      record:
        type: [string, integer]
        description: The record whose first window is shown; the first record if it is absent.
      measurements: {$ref: "#/$defs/count", description: Its number of measurements.}
      energy:
        $ref: "#/$defs/fraction"
        description: The fraction of its energy that its K largest coefficients must hold.
      windows:
        description: >-
          How many of its windows are recovered under each reading, for the range; null for the
          first.
        follows: weighted_l1.dataset
        type: [integer, "null"]
        minimum: 1
  learned:
    properties:
      measurements:
        description: The values of M at which the learned prior runs too; may be empty.
        type: array
        items: {$ref: "#/$defs/count"}
        uniqueItems: true
      windows: {$ref: "#/$defs/count", description: The first windows of each record that it gets.}
  repeats:
    description: >-
      Further `draws` of all sensing matrices, each on this many random `windows` of each record.
      Every other reading gets one such draw. Null for none.
    follows: weighted_l1.dataset
    type: [object, "null"]
    required: [draws, windows]
    properties:
      draws: {$ref: "#/$defs/count"}
      windows: {$ref: "#/$defs/count"}
  readings:
    description: >-
      Other readings of the paper: another `wavelet`, values with the ADC's `offset`, or noise in
      `millivolts`.
    follows: weighted_l1.dataset
    type: array
    items:
      required: [name]
      properties:
        name: {type: string, minLength: 1}
        wavelet: {$ref: "#/$defs/wavelet"}
        offset: {type: boolean}
        millivolts: {type: boolean}
