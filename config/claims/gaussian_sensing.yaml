paper: tamboli2015
database: ptbdb
# The orderings are tested on the most and least compressible records at hand.
records: 549
settings: {trials: 1000, windows.length: 4096}
claims:
  - id: gaussian.sym4_beats_db4
    source: Fig. 3.2
    statement: >-
      From the same sparse Gaussian measurements, TOMP reaches a higher mean R² with sym4 than with
      db4, on a highly and on a less compressible record.
  - id: gaussian.db4_beats_haar
    source: Fig. 3.2
    statement: On both records, db4 gives a higher mean R² than bior1.1, the Haar wavelet.
  - id: gaussian.haar_is_distant
    source: Fig. 3.2
    statement: On both records, db4 is closer to sym4 in mean R² than bior1.1 is to db4.
  - id: gaussian.compressible_recovers_better
    source: Fig. 3.2
    records: [s0107lre, s0554_re]
    statement: The highly compressible s0107lre is recovered better than s0554_re.
    uncounted: The thesis calls one record more compressible, but draws no such conclusion.
