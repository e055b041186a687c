paper: rebollo2018
database: mitdb
records: 48
settings: {minutes: null, segment_length: 500}
exact: The method is deterministic, and ran on the paper's own records.
only_in_full: true
claims:
  - id: oomp.table1.sr
    source: Table 1
    statement: The mean of the table's 16 SRs (samples per atom) is this.
    published: 15.39
  - id: oomp.table1.cr
    source: Table 1
    statement: The mean of the table's 16 CRs in HDF5 is this.
    published: 14.11
  - id: oomp.sr_gain
    source: Table 1
    statement: >-
      Over the eight families, a dictionary's SR lies on average this many per cent above its
      basis's.
    published: 45.16
    kind: saving
  - id: oomp.cw4_b.sr
    source: Table 1
    statement: At PRD0 0.53 % the CW4 basis has this mean SR (samples per atom).
    published: 10.13
    uncounted: &row It is one row of a table whose mean is a claim.
  - id: oomp.cw4_b.cr
    source: Table 1
    statement: At PRD0 0.53 % the CW4 basis has this mean CR in HDF5.
    published: 11.72
    uncounted: *row
  - id: oomp.cw4_d.sr
    source: Table 1
    statement: At PRD0 0.53 % the CW4 dictionary has this mean SR (samples per atom).
    published: 16.62
    uncounted: *row
  - id: oomp.cw4_d.cr
    source: Table 1
    statement: At PRD0 0.53 % the CW4 dictionary has this mean CR in HDF5.
    published: 13.31
    uncounted: *row
  - id: oomp.cw2_b.sr
    source: Table 1
    statement: At PRD0 0.53 % the CW2 basis has this mean SR (samples per atom).
    published: 11.34
    uncounted: *row
  - id: oomp.cw2_b.cr
    source: Table 1
    statement: At PRD0 0.53 % the CW2 basis has this mean CR in HDF5.
    published: 12.14
    uncounted: *row
  - id: oomp.cw2_d.sr
    source: Table 1
    statement: At PRD0 0.53 % the CW2 dictionary has this mean SR (samples per atom).
    published: 16.76
    uncounted: *row
  - id: oomp.cw2_d.cr
    source: Table 1
    statement: At PRD0 0.53 % the CW2 dictionary has this mean CR in HDF5.
    published: 13.92
    uncounted: *row
  - id: oomp.cdf97_b.sr
    source: Table 1
    statement: At PRD0 0.53 % the CDF97 basis has this mean SR (samples per atom).
    published: 14.59
    uncounted: *row
  - id: oomp.cdf97_b.cr
    source: Table 1
    statement: At PRD0 0.53 % the CDF97 basis has this mean CR in HDF5.
    published: 14.88
    uncounted: *row
  - id: oomp.cdf97_d.sr
    source: Table 1
    statement: At PRD0 0.53 % the CDF97 dictionary has this mean SR (samples per atom).
    published: 20.60
    central: At low distortion, the best dictionary needs one atom per 21 samples.
  - id: oomp.cdf97_d.cr
    source: Table 1
    statement: At PRD0 0.53 % the CDF97 dictionary has this mean CR in HDF5.
    published: 16.20
    uncounted: *row
  - id: oomp.cdf53_b.sr
    source: Table 1
    statement: At PRD0 0.53 % the CDF53 basis has this mean SR (samples per atom).
    published: 14.72
    uncounted: *row
  - id: oomp.cdf53_b.cr
    source: Table 1
    statement: At PRD0 0.53 % the CDF53 basis has this mean CR in HDF5.
    published: 14.99
    uncounted: *row
  - id: oomp.cdf53_d.sr
    source: Table 1
    statement: At PRD0 0.53 % the CDF53 dictionary has this mean SR (samples per atom).
    published: 20.18
    uncounted: *row
  - id: oomp.cdf53_d.cr
    source: Table 1
    statement: At PRD0 0.53 % the CDF53 dictionary has this mean CR in HDF5.
    published: 16.02
    uncounted: *row
  - id: oomp.db4_b.sr
    source: Table 1
    statement: At PRD0 0.53 % the Db4 basis has this mean SR (samples per atom).
    published: 12.81
    uncounted: *row
  - id: oomp.db4_b.cr
    source: Table 1
    statement: At PRD0 0.53 % the Db4 basis has this mean CR in HDF5.
    published: 13.51
    uncounted: *row
  - id: oomp.db4_d.sr
    source: Table 1
    statement: At PRD0 0.53 % the Db4 dictionary has this mean SR (samples per atom).
    published: 17.88
    uncounted: *row
  - id: oomp.db4_d.cr
    source: Table 1
    statement: At PRD0 0.53 % the Db4 dictionary has this mean CR in HDF5.
    published: 14.24
    uncounted: *row
  - id: oomp.coif_b.sr
    check: true
    source: Table 1
    statement: At PRD0 0.53 % the Coif basis has this mean SR (samples per atom).
    published: 11.50
    uncounted: *row
  - id: oomp.coif_b.cr
    check: true
    source: Table 1
    statement: At PRD0 0.53 % the Coif basis has this mean CR in HDF5.
    published: 12.62
    uncounted: *row
  - id: oomp.coif_d.sr
    source: Table 1
    statement: At PRD0 0.53 % the Coif dictionary has this mean SR (samples per atom).
    published: 15.27
    uncounted: *row
  - id: oomp.coif_d.cr
    source: Table 1
    statement: At PRD0 0.53 % the Coif dictionary has this mean CR in HDF5.
    published: 12.58
    uncounted: *row
  - id: oomp.sym_b.sr
    source: Table 1
    statement: At PRD0 0.53 % the Sym basis has this mean SR (samples per atom).
    published: 12.83
    uncounted: *row
  - id: oomp.sym_b.cr
    source: Table 1
    statement: At PRD0 0.53 % the Sym basis has this mean CR in HDF5.
    published: 13.62
    uncounted: *row
  - id: oomp.sym_d.sr
    source: Table 1
    statement: At PRD0 0.53 % the Sym dictionary has this mean SR (samples per atom).
    published: 18.41
    uncounted: *row
  - id: oomp.sym_d.cr
    source: Table 1
    statement: At PRD0 0.53 % the Sym dictionary has this mean CR in HDF5.
    published: 14.63
    uncounted: *row
  - id: oomp.short3_b.sr
    source: Table 1
    statement: At PRD0 0.53 % the Short3 basis has this mean SR (samples per atom).
    published: 12.78
    uncounted: *row
  - id: oomp.short3_b.cr
    source: Table 1
    statement: At PRD0 0.53 % the Short3 basis has this mean CR in HDF5.
    published: 15.35
    uncounted: *row
  - id: oomp.short3_d.sr
    source: Table 1
    statement: At PRD0 0.53 % the Short3 dictionary has this mean SR (samples per atom).
    published: 19.84
    uncounted: *row
  - id: oomp.short3_d.cr
    source: Table 1
    statement: At PRD0 0.53 % the Short3 dictionary has this mean CR in HDF5.
    published: 16.01
    uncounted: *row
  - id: oomp.dictionaries_sparser
    source: Section 4.2
    statement: In every family the dictionary needs fewer atoms than the basis.
    central: >-
      For every wavelet family, a redundant dictionary represents an ECG with fewer atoms than the
      basis.
  - id: oomp.best_three.sr
    source: Section 4.2
    statement: The CDF97, CDF53 and Short3 dictionaries have the three highest mean SRs.
  - id: oomp.best_three.cr
    source: Section 4.2
    statement: The CDF97, CDF53 and Short3 dictionaries have the three highest mean CRs.
  - id: oomp.cr_gains_less
    source: Section 4.2
    statement: In every family the dictionary gains less over the basis in CR than in SR.
  - id: oomp.redundancy
    source: Section 4.2
    statement: Every dictionary has, to the nearest whole number, two atoms per sample.
    uncounted: It describes how the dictionaries are built.
  - id: oomp.record100.sr
    source: Table 2
    statement: The CDF97 dictionary has this SR on record 100.
    published: 27.19
    uncounted: *row
  - id: oomp.record100.prdn
    source: Table 2
    statement: The CDF97 dictionary leaves this PRDN, in per cent, on record 100.
    published: 12.64
    uncounted: &aimed It follows from the PRD0 that the run aims at, whatever the method.
  - id: oomp.cdf97_d.prdn
    source: Table 2
    statement: At PRD0 0.53 % the CDF97 dictionary leaves this mean PRDN, in per cent.
    published: 7.99
    uncounted: *aimed
  - id: oomp.cdf97_d.qs
    source: Table 2
    statement: At PRD0 0.53 % the CDF97 dictionary has this mean quality score, CR over PRD0.
    published: 31.08
    uncounted: &score >-
      It is a CR that is claimed elsewhere, divided by the PRD0 that the run aims at.
  - id: oomp.cdf97_d.hdf5.cr_at_091
    source: Table 3
    statement: At PRD0 0.91 % the CDF97 dictionary has this mean CR in HDF5.
    published: 26.27
    uncounted: *row
  - id: oomp.cdf97_d.hdf5.cr_at_080
    source: Table 3
    statement: At PRD0 0.80 % the CDF97 dictionary has this mean CR in HDF5.
    published: 23.81
    uncounted: *row
  - id: oomp.cdf97_d.hdf5.cr_at_067
    source: Table 3
    statement: At PRD0 0.67 % the CDF97 dictionary has this mean CR in HDF5.
    published: 20.52
    uncounted: *row
  - id: oomp.cdf97_d.hdf5.cr_at_048
    source: Table 3
    statement: At PRD0 0.48 % the CDF97 dictionary has this mean CR in HDF5.
    published: 14.79
    uncounted: *row
  - id: oomp.cdf97_d.hdf5.cr_at_031
    source: Table 3
    statement: At PRD0 0.31 % the CDF97 dictionary has this mean CR in HDF5.
    published: 9.37
    uncounted: *row
  - id: oomp.cdf97_d.huffman.cr_at_091
    source: Table 3
    statement: At PRD0 0.91 % the CDF97 dictionary has this mean CR with Huffman coding.
    published: 34.42
    uncounted: *row
  - id: oomp.cdf97_d.huffman.cr_at_080
    source: Table 3
    statement: At PRD0 0.80 % the CDF97 dictionary has this mean CR with Huffman coding.
    published: 31.07
    uncounted: *row
  - id: oomp.cdf97_d.huffman.cr_at_067
    source: Table 3
    statement: At PRD0 0.67 % the CDF97 dictionary has this mean CR with Huffman coding.
    published: 26.71
    uncounted: *row
  - id: oomp.cdf97_d.huffman.cr_at_048
    source: Table 3
    statement: At PRD0 0.48 % the CDF97 dictionary has this mean CR with Huffman coding.
    published: 19.59
    uncounted: *row
  - id: oomp.cdf97_d.huffman.cr_at_031
    source: Table 3
    statement: At PRD0 0.31 % the CDF97 dictionary has this mean CR with Huffman coding.
    published: 12.50
    uncounted: *row
  - id: oomp.cdf53_d.huffman.cr_at_091
    source: Table 3
    statement: At PRD0 0.91 % the CDF53 dictionary has this mean CR with Huffman coding.
    published: 35.70
    uncounted: *row
  - id: oomp.short3_d.huffman.cr_at_031
    source: Table 3
    statement: At PRD0 0.31 % the Short3 dictionary has this mean CR with Huffman coding.
    published: 12.73
    uncounted: *row
  - id: oomp.sweep.hdf5
    source: Table 3
    statement: The mean of the table's 30 CRs in HDF5 is this.
    published: 18.27
  - id: oomp.sweep.huffman
    source: Table 3
    statement: The mean of the table's 30 CRs with Huffman coding is this.
    published: 23.91
    central: >-
      With Huffman coding, the compression ratio is about 24, on average over five low levels of
      distortion.
  - id: oomp.huffman_gain
    source: Section 4.3
    statement: Huffman coding raises the mean CR over that of HDF5 by up to this many per cent.
    published: 45
    kind: saving
  - id: oomp.beats_earlier
    source: Abstract, Table 3
    statement: >-
      At every PRD0 in common, each Huffman-coded dictionary has a higher mean CR than Lee et al.
      (2011) and Ma et al. (2015) published.
    central: >-
      The compression ratios exceed those that two earlier papers report at the same distortion.
  - id: oomp.gain_over_lee2011
    source: Section 4.3
    statement: >-
      The three Huffman-coded dictionaries' CRs lie on average this many per cent above those
      published by Lee et al. (2011).
    published: 115
  - id: oomp.gain_over_ma2015
    source: Section 4.3
    statement: >-
      The three Huffman-coded dictionaries' CRs lie on average this many per cent above those
      published by Ma et al. (2015).
    published: 66
  - id: oomp.coarse.cr
    source: Remark 1
    statement: At PRD0 1.43 % the CDF97 dictionary has this mean CR with Huffman coding.
    published: 57.20
  - id: oomp.coarse.qs
    source: Remark 1
    statement: At PRD0 1.43 % the CDF97 dictionary has this mean quality score with Huffman coding.
    published: 40.71
    uncounted: *score
  - id: oomp.coarse.beats_tan2018
    source: Remark 1
    statement: >-
      At PRD0 1.43 % its mean CR and quality score exceed those published by Tan et al. (2018).
tables:
  table1:
    columns: [family, kind, sr, sr_std, cr, cr_std]
    rows:
      - [CW4, basis, 10.13, 2.42, 11.72, 3.16]
      - [CW4, dictionary, 16.62, 4.13, 13.31, 3.51]
      - [CW2, basis, 11.34, 2.91, 12.14, 3.48]
      - [CW2, dictionary, 16.76, 4.95, 13.92, 4.04]
      - [CDF97, basis, 14.59, 3.90, 14.88, 4.20]
      - [CDF97, dictionary, 20.60, 5.79, 16.20, 4.51]
      - [CDF53, basis, 14.72, 4.25, 14.99, 4.29]
      - [CDF53, dictionary, 20.18, 6.36, 16.02, 4.88]
      - [Db4, basis, 12.81, 3.28, 13.51, 3.62]
      - [Db4, dictionary, 17.88, 4.94, 14.24, 4.05]
      - [Coif, basis, 11.50, 2.99, 12.62, 3.47]
      - [Coif, dictionary, 15.27, 4.57, 12.58, 3.68]
      - [Sym, basis, 12.83, 3.30, 13.62, 3.66]
      - [Sym, dictionary, 18.41, 5.22, 14.63, 4.22]
      - [Short3, basis, 12.78, 3.18, 15.35, 4.31]
      - [Short3, dictionary, 19.84, 5.25, 16.01, 4.24]
  # As printed, although the QS of records 104 and 203 is not their CR over their PRD.
  table2:
    columns: [record, prd0, sr, cr, qs, prdn]
    rows:
      - ["100", 0.51, 27.19, 21.43, 42.16, 12.64]
      - ["101", 0.51, 25.39, 19.73, 38.71, 9.45]
      - ["102", 0.51, 24.43, 18.87, 36.72, 13.13]
      - ["103", 0.52, 21.93, 16.93, 32.72, 7.86]
      - ["104", 0.53, 19.00, 14.04, 28.56, 10.27]
      - ["105", 0.53, 17.37, 13.92, 26.21, 6.43]
      - ["106", 0.53, 18.63, 14.43, 27.43, 7.07]
      - ["107", 0.55, 12.64, 9.84, 17.82, 3.18]
      - ["108", 0.52, 21.13, 17.12, 32.70, 8.51]
      - ["109", 0.52, 19.32, 15.21, 29.00, 5.16]
      - ["111", 0.51, 23.22, 18.45, 35.89, 9.90]
      - ["112", 0.53, 22.72, 18.91, 35.57, 10.20]
      - ["113", 0.52, 20.21, 15.29, 29.34, 6.26]
      - ["114", 0.50, 32.21, 25.33, 50.55, 14.52]
      - ["115", 0.53, 20.18, 15.71, 29.73, 6.73]
      - ["116", 0.58, 12.33, 9.10, 15.59, 3.72]
      - ["117", 0.52, 27.31, 21.88, 41.78, 9.33]
      - ["118", 0.59, 11.06, 8.77, 14.84, 5.90]
      - ["119", 0.56, 16.15, 12.66, 22.78, 4.44]
      - ["121", 0.51, 33.27, 26.12, 51.22, 7.29]
      - ["122", 0.56, 16.42, 13.32, 23.99, 6.50]
      - ["123", 0.53, 21.94, 17.33, 32.56, 7.94]
      - ["124", 0.53, 23.28, 17.88, 33.94, 4.94]
      - ["200", 0.53, 15.56, 12.60, 23.60, 7.05]
      - ["201", 0.49, 34.72, 26.88, 54.88, 12.52]
      - ["202", 0.51, 26.24, 20.33, 40.03, 8.44]
      - ["203", 0.55, 12.75, 9.74, 19.09, 5.54]
      - ["205", 0.51, 25.25, 20.64, 40.33, 12.50]
      - ["207", 0.51, 25.93, 20.06, 39.63, 7.08]
      - ["208", 0.54, 15.09, 12.00, 22.24, 5.55]
      - ["209", 0.54, 15.65, 12.68, 23.60, 9.92]
      - ["210", 0.51, 23.84, 18.82, 36.76, 9.72]
      - ["212", 0.56, 12.12, 10.212, 18.33, 8.35]
      - ["213", 0.56, 11.71, 9.31, 16.72, 4.09]
      - ["214", 0.52, 19.22, 14.76, 28.18, 5.54]
      - ["215", 0.55, 14.07, 11.57, 21.23, 9.60]
      - ["217", 0.53, 16.86, 12.78, 24.04, 4.30]
      - ["219", 0.54, 18.06, 13.90, 25.92, 4.43]
      - ["220", 0.53, 19.18, 15.00, 28.15, 7.65]
      - ["221", 0.52, 22.73, 17.55, 34.02, 8.50]
      - ["222", 0.51, 26.52, 20.91, 41.25, 13.53]
      - ["223", 0.53, 18.56, 14.48, 27.10, 6.06]
      - ["228", 0.52, 18.97, 15.37, 29.38, 7.53]
      - ["230", 0.52, 19.12, 14.96, 28.59, 7.30]
      - ["231", 0.51, 25.67, 20.04, 39.60, 9.23]
      - ["232", 0.50, 29.72, 23.81, 48.02, 14.91]
      - ["233", 0.54, 14.26, 11.36, 20.98, 4.96]
      - ["234", 0.52, 19.81, 15.76, 30.15, 7.68]
  table3:
    columns: [family, kind, form, 0.91, 0.80, 0.67, 0.48, 0.31]
    rows:
      - [CDF97, basis, HDF5, 24.21, 21.82, 18.41, 13.64, 8.48]
      - [CDF97, basis, Huffman, 31.85, 28.70, 24.58, 18.83, 12.36]
      - [CDF97, dictionary, HDF5, 26.27, 23.81, 20.52, 14.79, 9.37]
      - [CDF97, dictionary, Huffman, 34.42, 31.07, 26.71, 19.59, 12.50]
      - [CDF53, basis, HDF5, 25.25, 22.87, 19.21, 13.61, 8.33]
      - [CDF53, basis, Huffman, 32.74, 29.46, 25.16, 18.85, 11.89]
      - [CDF53, dictionary, HDF5, 27.30, 24.50, 20.67, 14.67, 8.89]
      - [CDF53, dictionary, Huffman, 35.70, 31.93, 26.91, 19.25, 11.93]
      - [Short3, basis, HDF5, 24.59, 22.55, 19.08, 14.29, 8.84]
      - [Short3, basis, Huffman, 29.98, 27.5, 23.61, 18.49, 12.38]
      - [Short3, dictionary, HDF5, 25.14, 22.86, 19.87, 14.86, 9.34]
      - [Short3, dictionary, Huffman, 33.03, 29.90, 25.85, 19.54, 12.73]
  # The results that the paper quotes from its references 38, 39 and 41.
  earlier:
    columns: [key, source, goal, cr, qs]
    rows:
      - [lee2011, Lee et al. (2011), 0.67, 11.30, null]
      - [lee2011, Lee et al. (2011), 0.48, 9.28, null]
      - [lee2011, Lee et al. (2011), 0.31, 6.22, null]
      - [ma2015, Ma et al. (2015), 0.91, 22.27, null]
      - [ma2015, Ma et al. (2015), 0.80, 18.00, null]
      - [tan2018, Tan et al. (2018), 1.43, 35.53, 33.41]
  # The mean PRDs and steps to which the claims refer.
  settings:
    columns: [part, goal, step]
    rows:
      - [comparison, 0.53, 35]
      - [sweep, 0.91, 80]
      - [sweep, 0.80, 60]
      - [sweep, 0.67, 40]
      - [sweep, 0.48, 30]
      - [sweep, 0.31, 16]
      - [coarse, 1.43, null]
