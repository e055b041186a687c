properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings; the first lead of each is compressed.}
  minutes:
    description: Minutes taken from the start of each record; null for all of it.
    type: [number, "null"]
    exclusiveMinimum: 0
  whole_files:
    description: The settings at which the beat codec also writes each record whole, with all its channels and annotations.
    type: array
    items: {enum: [default, lossless]}
    uniqueItems: true
  methods:
    description: The codecs that are compared with the beat codec on all those minutes.
    type: array
    items: {enum: [jpeg2000, dictionary, hybrid, qrs_sensing]}
    uniqueItems: true
  excerpt_methods:
    description: Slow codecs, which are compared with the others on excerpts only.
    type: array
    items: {enum: [jpeg2000, dictionary, hybrid, qrs_sensing]}
    uniqueItems: true
  excerpt_minutes: {$ref: "#/$defs/positive", description: The length of the excerpt that those codecs get.}
  excerpt_seconds:
    description: The lengths of the excerpts, from a record's start, that stand beside whole records.
    type: array
    items: {$ref: "#/$defs/positive"}
    uniqueItems: true
  extra_methods: {$ref: "#/$defs/extra_methods", description: "Outside codecs, as module:Class."}
  prd0_targets:
    description: Targets in per cent of the raw ADC values; leave empty for data without an ADC offset.
    type: array
    items: {$ref: "#/$defs/positive"}
    uniqueItems: true
  prdn_targets:
    description: Targets in per cent of the lead's standard deviation; for the beat codec alone unless there are no others.
    type: array
    items: {$ref: "#/$defs/positive"}
    uniqueItems: true
  local_error_uv:
    description: Bounds in µV on the RMS error of any 100 ms, at which the beat codec runs beside its default.
    type: array
    items: {$ref: "#/$defs/positive"}
    uniqueItems: true
  lossless_methods:
    description: What the lossless beat codec is compared with. A peer that is not installed is left out, with a notice.
    type: array
    items: {enum: [sbe_fast, flac, wavpack, pcodec, bzip2]}
    uniqueItems: true
  wavpack_effort: {type: integer, minimum: 1, maximum: 6, description: "The level of WavPack's -x."}
  morphology:
    description: Accepted and without effect, as the fidelity test judges the beats.
    properties:
      beat_prdn: {$ref: "#/$defs/positive", description: The largest prdn in per cent at which a beat counts as intact.}
      share: {$ref: "#/$defs/fraction", description: The share of beats that must be intact.}
      detector_loss: {$ref: "#/$defs/fraction", description: The sensitivity and the precision that the QRS detector may lose.}
  further_datasets:
    description: Other databases, on which no codec was developed.
    type: array
    items: {$ref: "#/$defs/dataset"}
    uniqueItems: true
  further_records: {$ref: "#/$defs/count", description: "The most records taken from each, evenly spaced."}
  further_minutes: {$ref: "#/$defs/positive", description: Minutes taken from the start of each of those.}
  further_targets: {$ref: "#/$defs/positives", description: Their targets of prdn in per cent.}
  development:
    properties:
      database: {type: string, description: The database on which the beat codec was developed.}
      records: {$ref: "#/$defs/records", description: The half of its patients that was used; the rest is held out.}
