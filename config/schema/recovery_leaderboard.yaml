properties:
  dataset: {$ref: "#/$defs/dataset", description: The test recordings; the prior must not know their patients.}
  windows: {$ref: "#/$defs/windows", description: Consecutive windows of n samples from the first lead.}
  ones: {$ref: "#/$defs/count", description: The ones per column of the sparse binary sensing matrix.}
  measurements: {$ref: "#/$defs/counts", description: The values of m at which all windows are decoded.}
  delay: {$ref: "#/$defs/positive", description: "The latency in seconds that a causal decoder may have, at the lowest m."}
  unseen:
    properties:
      dataset:
        type: [string, "null"]
        follows: recovery_leaderboard.dataset
        description: A second test set that had no part in any choice; null for none.
      lead: {type: string, description: The name of the lead that is taken from it.}
      seconds: {$ref: "#/$defs/positive", description: The most that is taken from each of its records.}
  sweep:
    properties:
      seconds: {$ref: "#/$defs/positive", description: "How much of each record's start the sweep and the quantised and sampled trials decode."}
      measurements: {$ref: "#/$defs/counts", description: The values of m on the curves.}
  targets: {$ref: "#/$defs/positives", description: The values of prd1 for which the needed m/n is reported.}
  quantised:
    properties:
      measurements: {$ref: "#/$defs/count", description: "The m of the quantised trial, one of the sweep's."}
      bits:
        type: array
        items: {type: integer, minimum: 1, maximum: 24}
        uniqueItems: true
        description: The bits of each quantised measurement.
  sampled:
    type: array
    items: {$ref: "#/$defs/count"}
    uniqueItems: true
    description: The values of m at which one random sample is kept from each of m bins.
  methods:
    type: array
    items: {enum: [learned, linear, ksvd, bsbl, weighted_l1, bpdn, tomp, omp, spline]}
    contains: {const: learned}
    uniqueItems: true
    description: The decoders, ours among them; the spline runs only under non-uniform sampling.
  extra_methods: {$ref: "#/$defs/extra_methods", description: "Outside decoders, each as module:Class."}
  options:
    description: The arguments of each baseline's decoder, chosen on training patients.
    properties:
      ksvd:
        properties:
          share: {$ref: "#/$defs/fraction"}
      bsbl:
        properties:
          domain: {enum: [time, dct]}
          block: {$ref: "#/$defs/count"}
          iterations: {$ref: "#/$defs/count"}
          correlation: {type: number, exclusiveMinimum: -1, exclusiveMaximum: 1}
          noise: &noise {type: number, minimum: 0}
      bpdn:
        properties: &convex
          wavelet: {$ref: "#/$defs/wavelet"}
          level: {type: [integer, "null"], minimum: 0}
          noise_mv: *noise
          gap: {$ref: "#/$defs/fraction"}
      weighted_l1:
        properties:
          <<: *convex
          alpha: {type: number, minimum: 0, maximum: 8}
      tomp:
        properties:
          wavelet: {$ref: "#/$defs/wavelet"}
          stages: {$ref: "#/$defs/stages"}
      omp:
        properties:
          wavelet: {$ref: "#/$defs/wavelet"}
          atoms: {type: [integer, "null"], minimum: 1}
  dictionary:
    properties:
      atoms: {$ref: "#/$defs/count", description: The atoms of the K-SVD dictionary.}
      signals: {$ref: "#/$defs/count", description: About how many windows it is trained on.}
      sparsity: {$ref: "#/$defs/count", description: The atoms for each training window.}
      iterations: {$ref: "#/$defs/count", description: The iterations of K-SVD.}
  resamples: {type: integer, minimum: 100, description: The bootstrap resamples of records for each 95 % confidence interval.}
