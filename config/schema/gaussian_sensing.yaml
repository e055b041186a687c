properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings.}
  windows: {$ref: "#/$defs/windows", description: The first window of each record is measured.}
  records:
    $ref: "#/$defs/records"
    description: >-
      The records to measure. If one is absent, or none is named, the most and the least
      compressible are taken.
  ranking_target:
    $ref: "#/$defs/fraction"
    description: Records are ranked by the coefficients of the first wavelet that reach this R².
  wavelets: {$ref: "#/$defs/wavelets", description: The wavelet bases to recover in.}
  stages:
    description: >-
      TOMP's stages as [search limit C, energy fraction P, iterations I], for windows of 4096
      samples; C and I are scaled for other lengths.
    $ref: "#/$defs/stages"
  factors: {$ref: "#/$defs/counts", description: The undersampling ratios d of samples N to measurements m.}
  density:
    description: The fraction of the sensing matrix's entries that are not zero.
    type: number
    exclusiveMinimum: 0
    maximum: 1
  trials: {$ref: "#/$defs/count", description: Random sensing matrices for each number of measurements.}
  further:
    description: >-
      One trial in `one_trial_in` also runs on this many further `windows`, under every reading:
      other leads of the named records, or other records if those are absent. Null for none.
    follows: gaussian_sensing.dataset
    type: [object, "null"]
    required: [windows, one_trial_in]
    properties:
      windows: {$ref: "#/$defs/count"}
      one_trial_in: {$ref: "#/$defs/count"}
  readings:
    description: >-
      Other readings of the thesis: `centred` removes each window's mean before it is measured, and
      `level` is the decomposition level.
    follows: gaussian_sensing.dataset
    type: array
    items:
      required: [name]
      properties:
        name: {type: string, minLength: 1}
        centred: {type: boolean}
        level: {type: integer, minimum: 1, maximum: 12}
