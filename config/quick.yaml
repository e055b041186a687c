# The same databases, with fewer records and trials.
name: quick
batches: 2

datasets:
  mitdb:
    records: [100, 101, 102, 103, 106, 107, 116, 119, 200, 208]
  mitdb_polania:
    records: [100, 107, 117, 119]
  mitdb_test:
    records: [100, 107, 117, 119]
  mitdb_training:
    records: [105, 106, 116, 124, 200, 203, 212, 214, 217, 222, 231, 233]
  ptb:
    records: [s0010_re, s0015lre, s0017lre, s0306lre]
