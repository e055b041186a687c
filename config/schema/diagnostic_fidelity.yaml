follows: compression_leaderboard.dataset
properties:
  dataset: {$ref: "#/$defs/dataset", description: "The long recordings, such as Holter leads, that the page's answer is for."}
  twelve_lead_dataset:
    description: Resting ECGs, whose leads are compressed and judged together; null for none.
    type: [string, "null"]
    # Only a config of 0.2.0 has a ladder of R².
    follows: [diagnostic_fidelity.dataset, datasets.mitdb.records, diagnostic_fidelity.ladders.r2]
  marked_dataset:
    description: Recordings whose waves cardiologists marked, for the controls; null for none.
    type: [string, "null"]
  answer:
    properties:
      methods:
        description: The methods that run on whole records. The page's first sentence names our codec and the first of the others.
        type: array
        items: {enum: [sbe, resampling, dct_lowest, fourier, dct, wavelet, hybrid, klt, ksvd]}
        minItems: 1
        uniqueItems: true
      records: {type: [integer, "null"], minimum: 1, description: "The most records that choose, and the most that are reported; null for all."}
      lead_minutes: {type: [number, "null"], exclusiveMinimum: 0, description: "The most minutes of a record, summed over its leads; null for all of it."}
  twelve_lead:
    properties:
      choosing: {$ref: "#/$defs/count", description: The most 12-lead ECGs that choose the answer's settings.}
      reported: {$ref: "#/$defs/count", description: The most on which the answer is reported.}
      compared: {$ref: "#/$defs/count", description: The most of either kind on which all methods are compared.}
  seconds: {$ref: "#/$defs/positive", description: The length of the excerpts on which all methods are compared.}
  leads:
    description: The first lead of each record, or all its leads together.
    enum: [one, all]
  most_seconds: {type: [number, "null"], exclusiveMinimum: 0, description: "Evenly spaced excerpts choose, and are reported, up to this total over leads; null for all."}
  representations:
    description: Transforms on windows of 0.71 s, which klt and ksvd centre on the beats; long_wavelet takes 4096 samples.
    type: array
    items: {enum: [dct_lowest, fourier, dct, wavelet, long_wavelet, hybrid, klt, ksvd]}
    uniqueItems: true
  codecs:
    description: The codecs.
    type: array
    items: {enum: [sbe, dictionary, hybrid, qrs_sensing, jpeg2000]}
    uniqueItems: true
  sampling:
    description: Pairs of a sampling pattern and a decoder; resampling filters first, and is always uniform.
    type: array
    items:
      type: array
      prefixItems:
        - enum: [uniform, random, binned]
        - enum: [resampling, spline, learned, linear, bsbl, weighted_l1, bpdn, tomp, omp]
      minItems: 2
      maxItems: 2
    uniqueItems: true
  sums:
    description: For compressed sensing, pairs of a sensing matrix and a decoder. The decoders take the recovery leaderboard's options.
    type: array
    items:
      type: array
      prefixItems:
        - enum: [sparse, designed]
        - enum: [learned, linear, bsbl, weighted_l1, bpdn, tomp, omp]
      minItems: 2
      maxItems: 2
    uniqueItems: true
  extra_methods: {$ref: "#/$defs/extra_methods", description: "Outside representations, decoders and codecs, as module:Class."}
  ladders:
    description: The settings to choose from, from coarse to fine.
    properties:
      r2: {type: array, minItems: 1, items: {$ref: "#/$defs/fraction"}, description: "Accepted and without effect, as transforms take rms_uv."}
      rms_uv: {type: array, minItems: 1, items: {$ref: "#/$defs/positive"}, description: "The RMS error of each window of a transform, and of each lead for other codecs than ours."}
      local_error_uv: {type: array, minItems: 1, items: {$ref: "#/$defs/positive"}, description: "For our codec, the RMS error of any 100 ms."}
      hz: {type: array, minItems: 1, items: {$ref: "#/$defs/positive"}, description: "For band-limited resampling, the rate."}
      factor: {type: array, minItems: 1, items: {$ref: "#/$defs/count"}, description: "For sampling, one sample in so many is kept."}
      measurements: {type: array, minItems: 1, items: {$ref: "#/$defs/count"}, description: The measurements per window.}
  marks:
    description: Customary settings that are always reported on the excerpts, by method or for every representation.
    type: object
    propertyNames: {enum: [representation, sbe, dictionary, hybrid, qrs_sensing, jpeg2000, spline, learned, linear, bsbl, weighted_l1, bpdn, tomp, omp]}
    additionalProperties:
      type: array
      items:
        description: Give [default], [lossless], or a kind of target and its value.
        oneOf:
          - enum: [[default], [lossless]]
          - type: array
            prefixItems: [{enum: [r2, rms_uv, local_error_uv, prd0, prdn, factor, measurements]}, {$ref: "#/$defs/positive"}]
            minItems: 2
            maxItems: 2
  slow:
    properties:
      methods: {type: array, items: {type: string}, description: "Methods that run on fewer records and on no 12-lead ECG, as the learned decoder always does."}
      leads: {$ref: "#/$defs/count", description: "The most records that choose, and the most that are reported, of patients that the learned prior never saw."}
      seconds: {$ref: "#/$defs/positive", description: Seconds of each of those.}
  window: {$ref: "#/$defs/count", description: The samples in a decoder's window.}
  ones: {$ref: "#/$defs/count", description: The ones in each column of a sparse matrix.}
  learning:
    properties:
      beats: {$ref: "#/$defs/count", description: The most beats that the KLT and K-SVD are trained on.}
      atoms: {$ref: "#/$defs/count", description: The atoms of K-SVD.}
      target: {$ref: "#/$defs/fraction", description: The R² that it is trained for.}
      max_atoms: {$ref: "#/$defs/count", description: The most atoms for a training beat.}
      iterations: {$ref: "#/$defs/count", description: Its iterations.}
  planted:
    properties:
      kinds:
        description: The rare events that are planted, in turn.
        type: array
        items: {enum: [p_removed, st_shifted, qrs_widened, beat_removed]}
        uniqueItems: true
      every: {type: integer, minimum: 2, description: One normal beat in so many gets an event.}
  development:
    description: The records on which the codec and the test were developed. Their patients choose the settings, and all others are reported.
    properties:
      ludb: {oneOf: [{const: odd}, {type: array}], description: "Of LUDB, odd or a list."}
      mitdb: {type: array, description: Of MIT-BIH.}
      ecg-arrhythmia: {type: array, description: "Of Chapman-Shaoxing, records or folders."}
  limits:
    description: The limits of the fidelity test. docs/fidelity.md gives their sources.
    properties:
      kept: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, description: A wave of which less than this share is left is lost.}
      smallest_p_uv: {$ref: "#/$defs/positive", description: A lower P wave may be lost.}
      smallest_t_uv: {$ref: "#/$defs/positive", description: A lower T wave may be lost.}
      smallest_spike_uv: {$ref: "#/$defs/positive", description: A lower spike is not taken for a pacemaker's.}
      smallest_qrs_uv: {$ref: "#/$defs/positive", description: "A lower QRS complex may be lost from a lead, if it is also under half of a usual one."}
      beat_uv: {$ref: "#/$defs/positive", description: A deflection this high that comes or goes between complexes counts as a beat.}
      moved_ms: {$ref: "#/$defs/positive", description: How far one beat may move in time.}
      pause_uv: {$ref: "#/$defs/positive", description: The height of a wave that may come or go in a stretch without beats.}
      p_uv: {$ref: "#/$defs/positive", description: The height of a wave that may come or go between beats.}
      p_share: {$ref: "#/$defs/fraction", description: "Or this share of the largest wave there, if that is more."}
      qrs_uv: {$ref: "#/$defs/positive", description: The error allowed within the QRS complex.}
      qrs_share: {$ref: "#/$defs/fraction", description: "Or this share of its height, if that is more."}
      qrs_width_ms: {$ref: "#/$defs/positive", description: By how much one complex may be stretched.}
      st_uv: {$ref: "#/$defs/positive", description: How far the ST level may move.}
      t_uv: {$ref: "#/$defs/positive", description: The error allowed within the T wave.}
      t_share: {$ref: "#/$defs/fraction", description: "Or this share of its height, if that is more."}
      harmed_per_thousand: {type: number, minimum: 0, description: "The harmed beats that a lead may have, of all and of the abnormal ones."}
      run_beats: {$ref: "#/$defs/count", description: So many harmed beats among twice as many consecutive ones fail waves.}
      gross: {type: number, minimum: 1, description: One beat that exceeds a limit so many times over fails waves.}
      repeated_uv: {$ref: "#/$defs/positive", description: "For detail, the error allowed in the average of like beats, and its alternation from beat to beat."}
      repeated_share: {$ref: "#/$defs/fraction", description: "Within the QRS complex, this share of its height if that is more."}
      transient_uv: {$ref: "#/$defs/positive", description: "For detail, the largest error that may stand out from the noise."}
      slow_transient_uv: {$ref: "#/$defs/positive", description: "For detail, the largest error between 1 and 17 Hz."}
      sustained_uv: {$ref: "#/$defs/positive", description: "For detail, the RMS error between 1 and 17 Hz over any three seconds."}
      fewest_beats: {$ref: "#/$defs/count", description: A recording with fewer beats is too little to judge.}
      least_covered: {type: number, minimum: 0, maximum: 1, description: So is one with beats in less than this share of its signal.}
      records_share: {type: number, exclusiveMinimum: 0, maximum: 1, description: A method earns the grade that this share of the recordings earns.}
      mean_ms:
        description: The change allowed in each duration, in most beats of one recording and in the mean over recordings.
        properties: &durations
          p: {$ref: "#/$defs/positive", description: For the P wave.}
          pr: {$ref: "#/$defs/positive", description: For the PR interval.}
          qrs: {$ref: "#/$defs/positive", description: For the QRS complex.}
          qt: {$ref: "#/$defs/positive", description: For the QT interval.}
      deviation_ms:
        description: The standard deviation allowed in those changes, over recordings.
        properties: *durations
