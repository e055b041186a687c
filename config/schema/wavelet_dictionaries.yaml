properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings; the first lead of each is used.}
  minutes:
    type: [number, "null"]
    exclusiveMinimum: 0
    description: How much of each recording to use; null for all of it.
  adc:
    description: >-
      Every recording is put into these ADC units (gain per mV, offset at 0 mV, bits per sample), on
      which the PRDs, the quantisation steps and the CR depend. MIT-BIH's own leave it unchanged.
    properties:
      gain: {$ref: "#/$defs/positive"}
      offset: {type: integer, minimum: 0, maximum: 16777216}
      bits: {type: integer, minimum: 1, maximum: 32}
  segment_length:
    type: integer
    minimum: 16
    maximum: 2048
    description: Samples in a segment (N_b).
  cosines:
    type: integer
    minimum: 1
    maximum: 64
    description: DCT-II vectors that come before the wavelets, the constant included (M).
  basis:
    description: >-
      A basis has this many translations per unit (1/b), and the scales j from coarsest to finest.
    properties: &scales
      shifts: {enum: [1, 2, 4, 8]}
      coarsest: {type: integer, minimum: 0, maximum: 8}
      finest: {type: integer, minimum: 0, maximum: 8}
  dictionary:
    description: The same for a dictionary.
    properties: *scales
  search_segments:
    $ref: "#/$defs/count"
    description: >-
      Evenly spaced segments of each recording on which the target before quantisation (prd₀) is
      searched.
  comparison:
    description: >-
      The families compared at one mean PRD in per cent, with one quantisation step (Δ); Table 1.
    properties:
      families: &families
        type: array
        items: &family {enum: [CW4, CW2, CDF97, CDF53, Db4, Coif, Sym, Short3, CoifSmooth]}
        minItems: 1
        uniqueItems: true
      prd: {$ref: "#/$defs/positive"}
      step: {$ref: "#/$defs/positive"}
  sweep:
    description: The families measured at several mean PRDs, each PRD with its own step; Table 3.
    properties:
      families: *families
      prds: {$ref: "#/$defs/positives"}
      steps: {type: array, items: {$ref: "#/$defs/positive"}, minItems: 1}
  featured:
    <<: *family
    description: The family whose dictionary is shown record by record; Table 2.
  coarse:
    description: >-
      A further mean PRD for that dictionary; Remark 1. The paper gives no step for it, so the
      default keeps the ratio of step to PRD that Table 3 has at its largest PRD.
    properties:
      prd: {$ref: "#/$defs/positive"}
      step: {$ref: "#/$defs/positive"}
  examples:
    description: >-
      The recordings drawn, and how many samples of each; others stand in for absent ones.
    properties:
      records: {$ref: "#/$defs/records", minItems: 1, maxItems: 4}
      samples: {$ref: "#/$defs/count"}
  readings:
    description: What the paper leaves open. Claims range over these.
    properties:
      coiflets:
        description: >-
          Those of comparison.families that the paper may mean by Coif; the first that counts gives
          the value.
        type: array
        items: {enum: [Coif, CoifSmooth]}
        uniqueItems: true
      coarse_steps:
        description: Further steps for Remark 1, whose ratio to the PRD lies among those of Table 3.
        follows: wavelet_dictionaries.dataset
        type: array
        items: {$ref: "#/$defs/positive"}
        uniqueItems: true
