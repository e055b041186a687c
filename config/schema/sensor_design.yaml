follows: recovery_leaderboard.dataset
properties:
  dataset: {$ref: "#/$defs/dataset", description: The test recordings; the prior must not know their patients.}
  choosing_dataset:
    description: Other patients, on whom each route's setting is chosen; null takes every second patient of dataset.
    type: [string, "null"]
    follows: sensor_design.dataset
  grades:
    description: The grades that settings are chosen for. All but the first run under the first condition only.
    type: array
    items: {enum: [rhythm, waves, detail]}
    minItems: 1
    uniqueItems: true
  routes_at_all_grades:
    description: The routes for which those further grades are sought.
    type: array
    items: &route {enum: [decimation, random_samples, designed_samples, random_sums, designed_sums, stream, stream_lossless, hybrid, sbe]}
  routes_under_one_condition:
    description: The routes that run under the first condition only, to save time.
    type: array
    items: *route
  windows: {$ref: "#/$defs/windows", description: "Consecutive windows of n samples from the first lead, on which the matrices are compared."}
  ones: {$ref: "#/$defs/count", description: The ones in each column of a random matrix.}
  matrices: {$ref: "#/$defs/counts", description: The values of m at which random and designed sensing matrices are compared.}
  trust:
    properties:
      measurements: {$ref: "#/$defs/count", description: The one of these at which each window's error is estimated.}
      flagged: {$ref: "#/$defs/fraction", description: "The share of windows that is flagged, by estimated error."}
      worst: {$ref: "#/$defs/fraction", description: "The share that should be caught, by true error."}
  seconds: {$ref: "#/$defs/positive", description: "The seconds of each test record that every route sends."}
  excerpt_seconds: {$ref: "#/$defs/positive", description: The length of the excerpts that are graded. One of each choosing record is sent.}
  noise:
    properties:
      measurements: {$ref: "#/$defs/count", description: The m at which the noise is estimated.}
      seconds: {$ref: "#/$defs/positive", description: The seconds of each record on which that is tried.}
      bits:
        type: array
        items: {type: integer, minimum: 0, maximum: 24}
        uniqueItems: true
        description: The bits of each measurement; 0 for exact ones.
  conditions:
    type: array
    items: {enum: [clean, noisy, lossy]}
    minItems: 1
    uniqueItems: true
    description: "As recorded, with hum and wander, and with packets lost. The first gives the headline."
  hum:
    description: The amplitude and frequency of the mains hum.
    properties: &wave
      mv: {type: number, minimum: 0}
      hz: {$ref: "#/$defs/positive"}
  wander: {description: Those of the baseline's wander., properties: *wave}
  lost_packets: {$ref: "#/$defs/fraction", description: The probability that a packet is lost.}
  link:
    properties:
      frame_windows: {$ref: "#/$defs/count", description: The windows whose measurements are sent together.}
      interleave: {$ref: "#/$defs/count", description: The packets over which they are interleaved where some get lost.}
      packet_bytes: {$ref: "#/$defs/count", description: The size of the packets that a codec's file is cut into.}
      stream_packet_bytes: {type: integer, minimum: 20, description: The most bytes in a packet of the stream encoder.}
  routes:
    description: Each route's settings, from coarse to fine.
    properties:
      decimation: &ladder
        description: "Pairs of the factor or m, and the quantiser's step in µV for a row of norm 1."
        type: array
        uniqueItems: true
        items:
          type: array
          prefixItems: [{$ref: "#/$defs/count"}, {$ref: "#/$defs/positive"}]
          minItems: 2
          maxItems: 2
      random_samples: *ladder
      designed_samples: *ladder
      random_sums: *ladder
      designed_sums: *ladder
      stream: {type: array, items: {$ref: "#/$defs/positive"}, uniqueItems: true, description: "The stream encoder's bounds on the RMS error of any 100 ms, in µV."}
      stream_lossless: {type: boolean, description: Whether its lossless mode is a route.}
      hybrid: {$ref: "#/$defs/positives", description: The hybrid codec's RMS errors in µV.}
      sbe: {$ref: "#/$defs/positives", description: "Our codec's bounds on the RMS error of any 100 ms, in µV."}
