paper: tamboli_jana
database: mitdb
records: 43
settings: {wavelet: db4, windows.length: 256, windows.count: null}
claims:
  - id: beats.hybrid.saving_vs_wavelet99
    source: Table 1
    statement: >-
      At R² 0.99 a beat takes this many per cent fewer terms in the hybrid than in db4.
    published: 4.54
    kind: saving
    cause: &rounding >-
      The published savings come from means rounded up to whole terms. The papers name neither the
      wavelet's level, where a deeper one leaves the hybrid less to gain, nor whether K1 is chosen
      for each beat.
  - id: beats.hybrid.saving_vs_wavelet98
    source: Table 1
    statement: >-
      At R² 0.98 a beat takes this many per cent fewer terms in the hybrid than in db4.
    published: 11.11
    kind: saving
    cause: *rounding
  - id: beats.hybrid.saving_vs_wavelet97
    source: Table 1
    statement: >-
      At R² 0.97 a beat takes this many per cent fewer terms in the hybrid than in db4.
    published: 6.67
    kind: saving
    cause: *rounding
  - id: beats.hybrid.saving_vs_wavelet96
    source: Table 1
    statement: >-
      At R² 0.96 a beat takes this many per cent fewer terms in the hybrid than in db4.
    published: 7.14
    kind: saving
    cause: *rounding
  - id: beats.hybrid.saving_vs_wavelet95
    source: Table 1
    statement: >-
      At R² 0.95 a beat takes this many per cent fewer terms in the hybrid than in db4.
    published: 7.69
    kind: saving
    cause: *rounding
  - id: beats.hybrid.saving_vs_dct99
    source: Table 1
    statement: >-
      At R² 0.99 a beat takes this many per cent fewer terms in the hybrid than in the DCT.
    published: 46.15
    kind: saving
    cause: &dct >-
      The published savings come from means rounded up to whole terms, on 43 records that are not
      named. The paper does not say how it picks DCT terms; this claim takes the largest.
  - id: beats.hybrid.saving_vs_dct98
    source: Table 1
    statement: >-
      At R² 0.98 a beat takes this many per cent fewer terms in the hybrid than in the DCT.
    published: 51.52
    kind: saving
    cause: *dct
  - id: beats.hybrid.saving_vs_dct97
    source: Table 1
    statement: >-
      At R² 0.97 a beat takes this many per cent fewer terms in the hybrid than in the DCT.
    published: 53.33
    kind: saving
    cause: *dct
  - id: beats.hybrid.saving_vs_dct96
    source: Table 1
    statement: >-
      At R² 0.96 a beat takes this many per cent fewer terms in the hybrid than in the DCT.
    published: 53.57
    kind: saving
    cause: *dct
  - id: beats.hybrid.saving_vs_dct95
    source: Table 1
    statement: >-
      At R² 0.95 a beat takes this many per cent fewer terms in the hybrid than in the DCT.
    published: 53.85
    kind: saving
    cause: *dct
  - id: beats.hybrid.saving_vs_fourier99
    source: Table 1
    statement: >-
      At R² 0.99 a beat takes this many per cent fewer terms in the hybrid than in Fourier.
    published: 25.0
    kind: saving
    cause: &bins >-
      The paper does not say whether its Fourier method keeps the lowest or the largest bins. This
      claim takes the lowest, as the hybrid does.
  - id: beats.hybrid.saving_vs_fourier98
    source: Table 1
    statement: >-
      At R² 0.98 a beat takes this many per cent fewer terms in the hybrid than in Fourier.
    published: 27.27
    kind: saving
    cause: *bins
  - id: beats.hybrid.saving_vs_fourier97
    source: Table 1
    statement: >-
      At R² 0.97 a beat takes this many per cent fewer terms in the hybrid than in Fourier.
    published: 30.0
    kind: saving
    cause: *bins
  - id: beats.hybrid.saving_vs_fourier96
    source: Table 1
    statement: >-
      At R² 0.96 a beat takes this many per cent fewer terms in the hybrid than in Fourier.
    published: 31.58
    kind: saving
    cause: *bins
  - id: beats.hybrid.saving_vs_fourier95
    source: Table 1
    statement: >-
      At R² 0.95 a beat takes this many per cent fewer terms in the hybrid than in Fourier.
    published: 33.33
    kind: saving
    cause: *bins
  - id: beats.hybrid.no_worse
    source: Fig. 3
    statement: >-
      At every target, the hybrid with at least one Fourier bin needs no more terms than db4 on
      over 90 % of the beats.
    cause: A beat whose baseline lies near zero gains nothing from the first bins.
  - id: beats.hybrid.every_record
    source: Fig. 4
    statement: >-
      In every record and at every target, the hybrid needs fewer terms than Fourier, the DCT and
      db4.
    cause: The hybrid's search includes Fourier and db4, but not the DCT.
  - id: beats.hybrid.hard_records
    source: Fig. 4
    statement: >-
      The hybrid saves more terms over db4 on the records that need more terms, at R² 0.99.
    cause: >-
      The saving comes from smooth, wide complexes and from baseline offsets, and not from the
      noise that makes a record costly.
  - id: beats.record100.least_compressible
    source: Section 4
    statement: Record 100 needs the most terms of all records, in the hybrid at R² 0.99.
    cause: >-
      The paper leaves out five records without naming them, and does not say by which method it
      ranks the rest.
  - id: beats.example.hertz90
    records: [100]
    source: Fig. 1
    statement: 90 % of the energy of the start of record 100 lies below about this many Hz.
    published: 30
    cause: >-
      The paper calls its figure a conservative example, and does not say whether the mean counts
      as energy.
  - id: beats.example.error_tails
    records: [100]
    source: Figs. 5, 6
    statement: >-
      At R² 0.99 on the start of record 100, the Fourier and DCT errors reach further than the
      wavelet's and the hybrid's.
    cause: All four errors have the same energy, so their peaks differ little.
  - id: beats.klt.best_transform
    source: Section 5
    statement: >-
      The KLT needs fewer terms than every fixed transform, at every target and in each split.
    cause: >-
      The mean of a beat counts as a term here, and a KLT learned from other patients fits less
      well.
  - id: beats.thesis.saving_vs_wavelet99
    paper: tamboli2015
    records: 48
    source: Section 2.5
    statement: >-
      At R² 0.99 a beat takes this many per cent fewer terms in the hybrid than in db4.
    published: 8.33
    kind: saving
    cause: *rounding
  - id: beats.thesis.saving_vs_wavelet98
    paper: tamboli2015
    records: 48
    source: Section 2.5
    statement: >-
      At R² 0.98 a beat takes this many per cent fewer terms in the hybrid than in db4.
    published: 10.5
    kind: saving
    cause: *rounding
  - id: beats.thesis.saving_vs_wavelet97
    paper: tamboli2015
    records: 48
    source: Section 2.5
    statement: >-
      At R² 0.97 a beat takes this many per cent fewer terms in the hybrid than in db4.
    published: 11.8
    kind: saving
    cause: *rounding
  - id: beats.thesis.saving_vs_wavelet96
    paper: tamboli2015
    records: 48
    source: Section 2.5
    statement: >-
      At R² 0.96 a beat takes this many per cent fewer terms in the hybrid than in db4.
    published: 6.66
    kind: saving
    cause: *rounding
  - id: beats.thesis.saving_vs_wavelet95
    paper: tamboli2015
    records: 48
    source: Section 2.5
    statement: >-
      At R² 0.95 a beat takes this many per cent fewer terms in the hybrid than in db4.
    published: 7.14
    kind: saving
    cause: *rounding
  - id: beats.thesis.learned_order
    paper: tamboli2015
    records: 48
    settings: {windows.length: 256, windows.count: null, ksvd.atoms: 1000}
    source: Fig. 2.12
    statement: >-
      At every target and in each split, the K-SVD dictionary needs the fewest terms, then the
      KLT, then the hybrid.
    cause: >-
      The mean of a beat counts as a term here, and a basis learned from other patients fits less
      well.
  - id: beats.thesis.hybrid_order
    paper: tamboli2015
    records: 48
    source: Fig. 2.12
    statement: At every target the hybrid needs fewer terms than db4 and the DCT.
  - id: beats.thesis.fourier_worst
    paper: tamboli2015
    records: 48
    source: Fig. 2.12
    statement: At R² 0.99 Fourier needs more terms than the DCT, db4 and the hybrid.
    cause: >-
      A term is one complex bin here, as in the hybrid and in the later paper, whose Table 1 also
      puts Fourier ahead of the DCT. The thesis may have counted conjugate bins or real numbers.
