# The top of the config. Each other file here is the schema of the section of its name.
required: [name, seed, mirror, partial, batches, experiments, datasets]
properties:
  name:
    description: Names the folders results/NAME and reports/NAME.
    type: string
    pattern: '^(?!(published|templates)$)\w[\w.-]*$'
  seed:
    description: Every random draw derives from it.
    type: integer
    minimum: 0
  mirror:
    description: A folder or URL laid out like PhysioNet's files/ tree; null for PhysioNet.
    type: [string, "null"]
  partial:
    description: Accept a mirror that lacks records.
    type: boolean
  batches:
    description: Jobs that each experiment is split into. Results do not depend on it.
    type: integer
    minimum: 1
    maximum: 256
  experiments:
    description: The experiments of the report, in order.
    type: array
    items: {type: string}
    minItems: 1
    uniqueItems: true
  one_process:
    description: Run the jobs one by one in Snakemake's own process. Give it --force-use-threads too.
    type: boolean
  preload:
    description: A key of 0.2.0, which is accepted and has no effect.
    type: boolean
  slow_sections:
    description: A key of 0.2.0, which is accepted and has no effect.
    type: array
    items: {type: string}
  datasets:
    type: object
    propertyNames: {pattern: '^\w+$'}
    additionalProperties:
      description: A dataset has exactly one of database, paths and demo_parts.
      oneOf: [{required: [database]}, {required: [paths]}, {required: [demo_parts]}]
      properties:
        database: {type: string, pattern: '^\w[\w.-]*$'}
        version: {type: string, pattern: '^\d[\w.]*$'}
        records:
          description: Give `all` or a list of record names.
          anyOf: [{const: all}, {$ref: "#/$defs/records", minItems: 1}]
        exclude: {$ref: "#/$defs/records"}
        folders:
          description: Take only the records under these folders of the database.
          type: array
          items: {type: string}
          uniqueItems: true
        code_names:
          description: A CSV file of the database that names the codes in the headers' Dx lines.
          type: [string, "null"]
        annotator: {type: [string, "null"], pattern: '^\w+$'}
        lead_annotations:
          description: Fetch each lead's own annotation file, whose extension is the lead's name.
          type: boolean
        true_scale:
          description: The size of an ADC step, such as 1uV, where the files' gains are wrong.
          type: [string, "null"]
        same_patient: {type: array, items: {$ref: "#/$defs/records"}}
        paths: {type: array, items: {type: string}, minItems: 1}
        fs: {type: [number, "null"], exclusiveMinimum: 0}
        unit: {type: [string, "null"]}
        salvage:
          description: Take what a file that was cut short still holds.
          type: boolean
        demo_parts: {type: integer, minimum: 1, maximum: 30}

$defs:
  dataset: {type: string}
  records: {type: array, items: {type: [string, integer]}, uniqueItems: true}
  count: {type: integer, minimum: 1}
  counts: {type: array, items: {$ref: "#/$defs/count"}, minItems: 1, uniqueItems: true}
  positive: {type: number, exclusiveMinimum: 0}
  positives: {type: array, items: {$ref: "#/$defs/positive"}, minItems: 1, uniqueItems: true}
  fraction: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  fractions: {type: array, items: {$ref: "#/$defs/fraction"}, minItems: 1, uniqueItems: true}
  wavelet:
    type: string
    pattern: '^(haar|dmey|db([1-9]|[12]\d|3[0-8])|sym([2-9]|1\d|20)|coif([1-9]|1[0-7])|(bior|rbio)(1\.[135]|2\.[2468]|3\.[13579]|4\.4|5\.5|6\.8))$'
  wavelets: {type: array, items: {$ref: "#/$defs/wavelet"}, minItems: 1, uniqueItems: true}
  stages:
    type: array
    minItems: 1
    items:
      type: array
      prefixItems:
        - $ref: "#/$defs/count"
        - {type: number, exclusiveMinimum: 0, maximum: 1}
        - $ref: "#/$defs/count"
      minItems: 3
      maxItems: 3
  extra_methods:
    type: array
    items: {type: string, pattern: '^\w+(\.\w+)*:\w+$'}
    uniqueItems: true
  windows:
    required: [kind, length]
    properties:
      kind: {enum: [shifted, overlapping, beats]}
      length: {type: integer, minimum: 16, maximum: 65536}
      step: {$ref: "#/$defs/count"}
      count: {type: [integer, "null"], minimum: 1}
      minutes: {type: [number, "null"], exclusiveMinimum: 0}
      leads: {enum: [first, all]}
      dataset: {$ref: "#/$defs/dataset"}
