follows: [compression_leaderboard.dataset, datasets.mitdb.records]
properties:
  dataset: {$ref: "#/$defs/dataset", description: The recordings that openecg and your own judges read.}
  records: &records {type: [integer, "null"], minimum: 1, description: The most records that are taken from the start of the dataset; null for all.}
  lead: {type: [string, "null"], description: The name of the lead that they read; null for the first.}
  seconds: &seconds {type: number, minimum: 3, description: The seconds taken from the start of each lead.}
  openecg: {type: boolean, description: "Whether openecg is a judge, if it is installed."}
  extra_judges: {$ref: "#/$defs/extra_methods", description: "Your own judges, as module:function."}
  tolerances:
    description: For each reading that is a measurement, how far it may move and count as unchanged.
    type: object
    additionalProperties: {type: number, minimum: 0}
  diagnoses:
    description: For each reading and label, words of the physicians' diagnoses that make the label right.
    type: object
    additionalProperties:
      type: object
      propertyNames: {type: string}
      additionalProperties: {type: array, items: {type: string}}
  beats:
    properties:
      dataset: {type: [string, "null"], description: The recordings in which XQRS detects beats; null for none.}
      records: *records
      seconds: *seconds
  methods:
    description: The copies, each a method and its setting.
    type: array
    minItems: 1
    uniqueItems: true
    items: &method
      description: >-
        Give [noise_5uv], [sbe, default], [sbe, local_error_uv, 25], [sbe, prdn, 5], another codec
        as in [hybrid, rms_uv, 15], [resampling, hz, 100], or a decoder as in [bsbl, measurements, 64].
      oneOf:
        - enum: [[noise_5uv], [sbe, default], [sbe, lossless]]
        - type: array
          minItems: 3
          maxItems: 3
          anyOf:
            - prefixItems: [{const: sbe}, {enum: [local_error_uv, prdn]}, {$ref: "#/$defs/positive"}]
            - prefixItems:
                - enum: [dictionary, hybrid, qrs_sensing, jpeg2000]
                - enum: [rms_uv, prdn]
                - $ref: "#/$defs/positive"
            - prefixItems: [{const: resampling}, {const: hz}, {type: number, minimum: 10}]
            - prefixItems:
                - enum: [learned, linear, bsbl, weighted_l1, bpdn, tomp, omp]
                - const: measurements
                - {type: integer, minimum: 4, maximum: 256}
  explained:
    <<: *method
    description: The entry of methods whose error is split into parts, to find why openecg's labels change.
