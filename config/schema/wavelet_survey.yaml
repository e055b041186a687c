properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings.}
  windows: {$ref: "#/$defs/windows", description: The windows of N samples that are approximated.}
  target: {$ref: "#/$defs/fraction", description: The R² that a window must reach.}
  wavelets: {$ref: "#/$defs/wavelets", description: "The wavelets, by their names in PyWavelets."}
  level:
    description: The decomposition level; null for the deepest that each filter allows.
    type: [integer, "null"]
    minimum: 1
    maximum: 16
  modes:
    description: The boundary extensions. The first mode gives the main results.
    type: array
    items: {enum: [periodization, symmetric, reflect, constant, smooth, periodic, zero]}
    minItems: 1
    uniqueItems: true
  mirrored_wavelets:
    description: >-
      Biorthogonal wavelets that are also run as if they were orthogonal, as a diagnostic.
    type: array
    items: {$ref: "#/$defs/wavelet"}
    uniqueItems: true
  shallow:
    description: >-
      Wavelets that are also run at a shallow decomposition level, as a further reading of their row
      in Table 2.1.
    properties:
      wavelets: {type: array, items: {$ref: "#/$defs/wavelet"}, uniqueItems: true}
      level: {type: integer, minimum: 1, maximum: 16}
  readings:
    description: What the thesis leaves open. Claims range over these and over the settings above.
    properties:
      levels:
        description: >-
          Further decomposition levels. One is left out unless 2^level divides the window length.
        follows: wavelet_survey.dataset
        type: array
        items: {type: integer, minimum: 1, maximum: 16}
        uniqueItems: true
  fewest_records_a_class:
    $ref: "#/$defs/count"
    description: A diagnostic class with fewer records is shown, but decides no claim.
