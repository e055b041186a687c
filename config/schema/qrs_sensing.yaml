properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings that are compressed.}
  minutes: {$ref: "#/$defs/positive", description: The minutes taken from the start of each.}
  window:
    description: Samples that are sensed together (N).
    type: integer
    minimum: 16
    maximum: 4096
  wavelet: {$ref: "#/$defs/wavelet", description: The basis of basis pursuit.}
  level: {type: integer, minimum: 1, maximum: 12, description: Its decomposition level.}
  measurements:
    $ref: "#/$defs/counts"
    description: The numbers of measurements per window (M) that are tried.
  gap:
    description: The relative duality gap at which a recovery has converged.
    type: number
    minimum: 0.0001
    maximum: 0.5
  ratio: {type: number, minimum: 1, description: The compression ratio asked of every record.}
  record_ratios:
    description: Further ratios for single records, with the QRS model subtracted and without.
    type: array
    items:
      required: [record, difference, original]
      properties:
        record: {type: [string, integer]}
        difference: {type: number, minimum: 1}
        original: {type: number, minimum: 1}
  reference:
    $ref: "#/$defs/wavelet"
    description: >-
      The basis of the best K-term approximation, which keeps its largest N / CR coefficients
      exactly.
  sparsity_dataset: {$ref: "#/$defs/dataset", description: The recordings of the sparsity studies.}
  sparsity:
    properties:
      records:
        description: How many of those recordings are studied.
        type: integer
        minimum: 1
        maximum: 4
      seconds:
        description: The length of the excerpt, where the length is not what varies.
        type: number
        minimum: 1
        maximum: 60
      energy: {$ref: "#/$defs/fraction", description: The fraction of the energy that the coefficients must hold.}
      lengths: {$ref: "#/$defs/counts", description: The excerpt lengths in samples.}
      levels: {$ref: "#/$defs/counts", items: {maximum: 16}, description: The decomposition levels.}
      orders: {$ref: "#/$defs/counts", items: {maximum: 38}, description: The Daubechies filters.}
  example_dataset:
    $ref: "#/$defs/dataset"
    description: Its first recording is the worked example.
  example:
    properties:
      length: {type: integer, minimum: 16, description: The samples of the worked example.}
      wavelets: {$ref: "#/$defs/wavelets", description: The bases whose subbands are thresholded.}
      band_energies:
        description: The fraction of the energy kept in each detail subband, the finest first.
        type: array
        items: {$ref: "#/$defs/fraction"}
        minItems: 1
        maxItems: 12
  written_model:
    description: Also subtract the QRS model as the paper's equations 10 and 11 are written.
    follows: qrs_sensing.dataset
    type: [boolean, "null"]
  repeats:
    description: Further sensing matrices, each tried at the best M of every sweep.
    follows: qrs_sensing.dataset
    type: [integer, "null"]
    minimum: 0
  readings:
    description: >-
      Other readings of the paper: before M `measurements`, all but a window's largest `kept_share`
      x M wavelet coefficients are dropped.
    follows: qrs_sensing.dataset
    type: array
    items:
      required: [name, kept_share, measurements]
      properties:
        name: {type: string, minLength: 1}
        kept_share: {$ref: "#/$defs/fraction"}
        measurements: {$ref: "#/$defs/counts"}
