paper: tamboli2015
database: ptbdb
# The orderings are tested on the most and least compressible records at hand.
records: 549
settings: {trials: 1000, windows.length: 4096}
claims:
  - id: gaussian.sym4_beats_db4
    source: Fig. 3.2
    statement: >-
      From the same sparse Gaussian measurements, TOMP reaches a higher mean R² with sym4
      than with db4, on a highly and on a less compressible record.
    cause: >-
      The two wavelets have the same magnitude response and differ only in phase, so which
      is ahead depends on where one window's beats fall.
  - id: gaussian.db4_beats_haar
    source: Fig. 3.2
    statement: On both records, db4 gives a higher mean R² than bior1.1, the Haar wavelet.
    cause: >-
      A window that is dominated by noise or by a few steep edges gains little from a smooth
      wavelet.
  - id: gaussian.haar_is_distant
    source: Fig. 3.2
    statement: On both records, db4 is closer to sym4 in mean R² than bior1.1 is to db4.
    cause: On a single window, the alignment of the beats matters as much as the wavelet.
  - id: gaussian.compressible_recovers_better
    source: Fig. 3.2
    records: [s0107lre, s0554_re]
    statement: The highly compressible s0107lre is recovered better than s0554_re.
    cause: The thesis does not say which lead or window it measured.
