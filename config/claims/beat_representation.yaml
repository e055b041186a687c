paper: tamboli_jana
database: mitdb
records: 43
settings: {wavelet: db4, windows.length: 256, windows.count: null}
only_in_full: true
claims:
  - id: beats.hybrid.fewer_terms
    source: Abstract
    statement: >-
      At every target, the hybrid with at least one Fourier bin needs fewer coefficients on average
      than Fourier, the DCT and db4.
    exact: &exact The count is deterministic, and the config lists one reading.
    central: >-
      On average, a beat needs fewer coefficients in the Fourier/wavelet hybrid than in the Fourier,
      cosine or wavelet transform.
  - id: beats.hybrid.saving_vs_wavelet
    source: Table 1
    statement: >-
      Over the five targets, a beat needs on average this many per cent fewer coefficients in the
      hybrid than in db4.
    published: 7.43
    kind: saving
    exact: *exact
    central: The hybrid needs about 7 % fewer coefficients than the wavelet transform.
  - id: beats.hybrid.saving_vs_wavelet99
    source: Table 1
    statement: >-
      At R² 0.99 a beat needs this many per cent fewer coefficients in the hybrid than in db4.
    published: 4.54
    kind: saving
    uncounted: &cell It is one of five savings whose mean is a claim.
    exact: *exact
  - id: beats.hybrid.saving_vs_wavelet98
    source: Table 1
    statement: >-
      At R² 0.98 a beat needs this many per cent fewer coefficients in the hybrid than in db4.
    published: 11.11
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_wavelet97
    source: Table 1
    statement: >-
      At R² 0.97 a beat needs this many per cent fewer coefficients in the hybrid than in db4.
    published: 6.67
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_wavelet96
    source: Table 1
    statement: >-
      At R² 0.96 a beat needs this many per cent fewer coefficients in the hybrid than in db4.
    published: 7.14
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_wavelet95
    source: Table 1
    statement: >-
      At R² 0.95 a beat needs this many per cent fewer coefficients in the hybrid than in db4.
    published: 7.69
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_dct
    source: Table 1
    statement: >-
      Over the five targets, a beat needs on average this many per cent fewer coefficients in the
      hybrid than in the DCT.
    published: 51.68
    kind: saving
    exact: *exact
  - id: beats.hybrid.saving_vs_dct99
    source: Table 1
    statement: >-
      At R² 0.99 a beat needs this many per cent fewer coefficients in the hybrid than in the DCT.
    published: 46.15
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_dct98
    source: Table 1
    statement: >-
      At R² 0.98 a beat needs this many per cent fewer coefficients in the hybrid than in the DCT.
    published: 51.52
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_dct97
    source: Table 1
    statement: >-
      At R² 0.97 a beat needs this many per cent fewer coefficients in the hybrid than in the DCT.
    published: 53.33
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_dct96
    source: Table 1
    statement: >-
      At R² 0.96 a beat needs this many per cent fewer coefficients in the hybrid than in the DCT.
    published: 53.57
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_dct95
    source: Table 1
    statement: >-
      At R² 0.95 a beat needs this many per cent fewer coefficients in the hybrid than in the DCT.
    published: 53.85
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_fourier
    source: Table 1
    statement: >-
      Over the five targets, a beat needs on average this many per cent fewer coefficients in the
      hybrid than in Fourier.
    published: 29.44
    kind: saving
    exact: *exact
  - id: beats.hybrid.saving_vs_fourier99
    source: Table 1
    statement: >-
      At R² 0.99 a beat needs this many per cent fewer coefficients in the hybrid than in Fourier.
    published: 25.0
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_fourier98
    source: Table 1
    statement: >-
      At R² 0.98 a beat needs this many per cent fewer coefficients in the hybrid than in Fourier.
    published: 27.27
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_fourier97
    source: Table 1
    statement: >-
      At R² 0.97 a beat needs this many per cent fewer coefficients in the hybrid than in Fourier.
    published: 30.0
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_fourier96
    source: Table 1
    statement: >-
      At R² 0.96 a beat needs this many per cent fewer coefficients in the hybrid than in Fourier.
    published: 31.58
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.saving_vs_fourier95
    source: Table 1
    statement: >-
      At R² 0.95 a beat needs this many per cent fewer coefficients in the hybrid than in Fourier.
    published: 33.33
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.hybrid.larger_savings
    source: Section 5
    statement: >-
      Over the targets, the hybrid saves more against Fourier and against the DCT than against db4.
    exact: *exact
    central: The hybrid saves more against the Fourier and cosine transforms than against wavelets.
  - id: beats.hybrid.no_worse
    source: Fig. 3
    statement: >-
      At every target, the hybrid with at least one Fourier bin needs no more coefficients than db4
      on over 90 % of the beats.
    exact: *exact
  - id: beats.hybrid.every_record
    source: Fig. 4
    statement: >-
      In each of 43 records and at every target, the hybrid with at least one Fourier bin needs
      fewer coefficients than Fourier, the DCT and db4.
    exact: *exact
  - id: beats.hybrid.hard_records
    source: Fig. 4
    statement: >-
      The hybrid saves more coefficients over db4 on the records that need more coefficients, at R²
      0.99.
    exact: *exact
  - id: beats.record100.least_compressible
    source: Section 4
    statement: Record 100 needs the most coefficients of all records, in the hybrid at R² 0.99.
    exact: *exact
    uncounted: &record It describes a record.
    guess: The paper may rank its records by another measure than its Fig. 4 shows.
  - id: beats.example.hertz90
    records: [100]
    source: Fig. 1
    statement: >-
      As a conservative example, 90 % of the energy of the start of record 100 lies at no more than
      about this many Hz.
    published: 30
    exact: *exact
    uncounted: *record
    kind: at_most
  - id: beats.example.error_tails
    records: [100]
    source: Figs. 5, 6
    statement: >-
      At R² 0.99 on the start of record 100, the Fourier and DCT errors have a higher peak than the
      wavelet's and the hybrid's.
    exact: *exact
    central: >-
      Like wavelets, the hybrid avoids the large local errors of the Fourier and cosine transforms.
  - id: beats.klt.best_transform
    source: Section 5
    statement: >-
      The KLT needs fewer coefficients than every fixed transform, at every target and in each
      split.
    central: The Karhunen–Loève transform (KLT) needs fewer coefficients than any fixed transform.
  - id: beats.thesis.saving_vs_wavelet
    paper: tamboli2015
    records: 48
    source: Section 2.5
    statement: >-
      Over the five targets, a beat needs on average this many per cent fewer coefficients in the
      hybrid than in db4.
    published: 8.89
    kind: saving
    exact: *exact
  - id: beats.thesis.saving_vs_wavelet99
    paper: tamboli2015
    records: 48
    source: Section 2.5
    statement: >-
      At R² 0.99 a beat needs this many per cent fewer coefficients in the hybrid than in db4.
    published: 8.33
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.thesis.saving_vs_wavelet98
    paper: tamboli2015
    records: 48
    source: Section 2.5
    statement: >-
      At R² 0.98 a beat needs this many per cent fewer coefficients in the hybrid than in db4.
    published: 10.5
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.thesis.saving_vs_wavelet97
    paper: tamboli2015
    records: 48
    source: Section 2.5
    statement: >-
      At R² 0.97 a beat needs this many per cent fewer coefficients in the hybrid than in db4.
    published: 11.8
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.thesis.saving_vs_wavelet96
    paper: tamboli2015
    records: 48
    source: Section 2.5
    statement: >-
      At R² 0.96 a beat needs this many per cent fewer coefficients in the hybrid than in db4.
    published: 6.66
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.thesis.saving_vs_wavelet95
    paper: tamboli2015
    records: 48
    source: Section 2.5
    statement: >-
      At R² 0.95 a beat needs this many per cent fewer coefficients in the hybrid than in db4.
    published: 7.14
    kind: saving
    uncounted: *cell
    exact: *exact
  - id: beats.thesis.learned_order
    paper: tamboli2015
    records: 48
    settings: {windows.length: 256, windows.count: null, ksvd.atoms: 1000}
    source: Fig. 2.12
    statement: >-
      At every target and in each split, the K-SVD dictionary needs the fewest coefficients, then
      the KLT, then the hybrid.
  - id: beats.thesis.hybrid_order
    paper: tamboli2015
    records: 48
    source: Fig. 2.12
    statement: >-
      At every target the hybrid, with at least one Fourier bin, needs fewer coefficients than db4
      and the DCT.
    exact: *exact
  - id: beats.thesis.fourier_worst
    paper: tamboli2015
    records: 48
    source: Fig. 2.12
    statement: At R² 0.99 Fourier needs more coefficients than the DCT, db4 and the hybrid.
