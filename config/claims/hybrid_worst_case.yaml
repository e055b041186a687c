paper: tamboli2015
database: aami-ec13
records: [aami3c]
settings: {wavelet: db4, windows.length: 4096, windows.step: 5, windows.count: 121}
exact: The search is deterministic, on the thesis's own records, and the config lists one reading.
only_in_full: true
claims:
  - id: hybrid.aami3c.words
    source: Fig. 2.8
    statement: >-
      Over the three targets, the hybrid needs this many words on average on the worst window of
      aami3c.
    published: 294.67
  - id: hybrid.aami3c.wavelet_words
    check: true
    source: Fig. 2.8
    statement: Over the three targets, db4 alone needs this many words on average.
    published: 313.33
  - id: hybrid.aami3c.fourier_words
    check: true
    source: Fig. 2.8
    statement: Over the three targets, Fourier alone needs this many words on average.
    published: 358.0
    guess: &fourier >-
      The thesis's Fourier row may have been made in another way than its text says. It gives 352
      words for R² 0.98 on the worst window, while its Fig. 2.10 reaches only 0.9791 with 370.
  - id: hybrid.aami3c.saving_vs_wavelet
    source: Fig. 2.8
    statement: >-
      Over the three targets, the hybrid takes on average this many per cent fewer words than db4
      alone.
    published: 6.22
    kind: saving
    guess: &ends >-
      The thesis does not say which boundary extension it uses; only the periodic one was run.
  - id: hybrid.aami3c.saving_vs_fourier
    source: Fig. 2.8
    statement: >-
      Over the three targets, the hybrid takes on average this many per cent fewer words than
      Fourier alone.
    published: 18.38
    kind: saving
    guess: *fourier
  - id: hybrid.aami3c.words99
    source: Fig. 2.8
    statement: The hybrid needs this many words for R² 0.99 on the worst window of aami3c.
    published: 370
    uncounted: &cell It is one cell of a table whose rows have claims for their means.
  - id: hybrid.aami3c.words98
    source: Fig. 2.8
    statement: The hybrid needs this many words for R² 0.98 on the worst window of aami3c.
    published: 278
    uncounted: *cell
  - id: hybrid.aami3c.words97
    source: Fig. 2.8
    statement: The hybrid needs this many words for R² 0.97 on the worst window of aami3c.
    published: 236
    uncounted: *cell
  - id: hybrid.aami3c.wavelet_words99
    source: Fig. 2.8
    statement: db4 alone needs this many words for R² 0.99 on the worst window of aami3c.
    published: 386
    uncounted: *cell
  - id: hybrid.aami3c.wavelet_words98
    source: Fig. 2.8
    statement: db4 alone needs this many words for R² 0.98 on the worst window of aami3c.
    published: 298
    uncounted: *cell
  - id: hybrid.aami3c.wavelet_words97
    source: Fig. 2.8
    statement: db4 alone needs this many words for R² 0.97 on the worst window of aami3c.
    published: 256
    uncounted: *cell
  - id: hybrid.aami3c.fourier_words99
    source: Fig. 2.8
    statement: Fourier alone needs this many words for R² 0.99 on the worst window of aami3c.
    published: 410
    uncounted: *cell
    guess: *fourier
  - id: hybrid.aami3c.fourier_words98
    source: Fig. 2.8
    statement: Fourier alone needs this many words for R² 0.98 on the worst window of aami3c.
    published: 352
    uncounted: *cell
    guess: *fourier
  - id: hybrid.aami3c.fourier_words97
    source: Fig. 2.8
    statement: Fourier alone needs this many words for R² 0.97 on the worst window of aami3c.
    published: 312
    uncounted: *cell
    guess: *fourier
  - id: hybrid.aami3c.fourier_part99
    source: Fig. 2.8
    statement: At R² 0.99 the best hybrid spends this many words on Fourier bins.
    published: 170
    uncounted: &split Very different splits cost nearly the same, so only their total is counted.
  - id: hybrid.aami3c.fourier_part98
    source: Fig. 2.8
    statement: At R² 0.98 the best hybrid spends this many words on Fourier bins.
    published: 166
    uncounted: *split
  - id: hybrid.aami3c.fourier_part97
    source: Fig. 2.8
    statement: At R² 0.97 the best hybrid spends this many words on Fourier bins.
    published: 168
    uncounted: *split
  - id: hybrid.aami3c.wavelet_part99
    source: Fig. 2.8
    statement: At R² 0.99 the best hybrid spends this many words on wavelet coefficients.
    published: 200
    uncounted: *split
  - id: hybrid.aami3c.wavelet_part98
    source: Fig. 2.8
    statement: At R² 0.98 the best hybrid spends this many words on wavelet coefficients.
    published: 112
    uncounted: *split
  - id: hybrid.aami3c.wavelet_part97
    source: Fig. 2.8
    statement: At R² 0.97 the best hybrid spends this many words on wavelet coefficients.
    published: 68
    uncounted: *split
  - id: hybrid.aami3c.saving_vs_wavelet99
    source: Fig. 2.8
    statement: At R² 0.99 the hybrid takes this many per cent fewer words than db4 alone.
    published: 4.15
    kind: saving
    uncounted: *cell
    guess: *ends
  - id: hybrid.aami3c.saving_vs_wavelet98
    source: Fig. 2.8
    statement: At R² 0.98 the hybrid takes this many per cent fewer words than db4 alone.
    published: 6.71
    kind: saving
    uncounted: *cell
    guess: *ends
  - id: hybrid.aami3c.saving_vs_wavelet97
    source: Fig. 2.8
    statement: At R² 0.97 the hybrid takes this many per cent fewer words than db4 alone.
    published: 7.81
    kind: saving
    uncounted: *cell
    guess: *ends
  - id: hybrid.aami3c.saving_vs_fourier99
    source: Fig. 2.8
    statement: At R² 0.99 the hybrid takes this many per cent fewer words than Fourier alone.
    published: 9.75
    kind: saving
    uncounted: *cell
    guess: *fourier
  - id: hybrid.aami3c.saving_vs_fourier98
    source: Fig. 2.8
    statement: At R² 0.98 the hybrid takes this many per cent fewer words than Fourier alone.
    published: 21.02
    kind: saving
    uncounted: *cell
    guess: *fourier
  - id: hybrid.aami3c.saving_vs_fourier97
    source: Fig. 2.8
    statement: At R² 0.97 the hybrid takes this many per cent fewer words than Fourier alone.
    published: 24.36
    kind: saving
    uncounted: *cell
    guess: *fourier
  - id: hybrid.example.order
    settings: &example
      windows.length: 4096
      windows.step: 5
      windows.count: 121
      example_words: 370
      example_fourier_words: 170
    source: Fig. 2.10
    statement: >-
      With 370 words on a window of aami3c, the hybrid reaches a higher R² than db4, and db4 a
      higher one than Fourier.
  - id: hybrid.example.fourier_r2
    check: true
    settings: *example
    source: Fig. 2.10
    statement: With 370 words, Fourier alone reaches this R² on a window of aami3c.
    published: 0.9791
    kind: r2
    uncounted: &order >-
      The wavelet's and the hybrid's R² lie within each other's tolerance, so hybrid.example.order
      stands for all three.
  - id: hybrid.example.wavelet_r2
    check: true
    settings: *example
    source: Fig. 2.10
    statement: With 370 words, db4 alone reaches this R² on a window of aami3c.
    published: 0.9893
    kind: r2
    uncounted: *order
  - id: hybrid.example.hybrid_r2
    settings: *example
    source: Fig. 2.10
    statement: With 170 + 200 words, the hybrid reaches this R² on a window of aami3c.
    published: 0.9907
    kind: r2
    uncounted: *order
  - id: hybrid.example.fourier_variance
    check: true
    settings: *example
    source: Fig. 2.9
    statement: >-
      With 370 words, the Fourier error has this many times the variance of the wavelet error (15.8
      against 8.61, in a unit that the thesis does not name).
    published: 1.835
  - id: hybrid.example.hybrid_variance
    settings: *example
    source: Fig. 2.9
    statement: >-
      With 370 words, the hybrid's error has this many times the variance of the wavelet error (8.67
      against 8.61).
    published: 1.007
  - id: hybrid.example.error_peaks
    settings: *example
    source: Figs. 2.9, 2.10
    statement: >-
      The Fourier error has a higher peak, and a higher peak of local variance, than the wavelet's
      and the hybrid's.
  - id: hybrid.example.hertz90
    source: Fig. 2.1
    statement: >-
      As a conservative example, 90 % of the energy of aami3c lies at no more than about this many
      Hz.
    published: 30
    kind: at_most
    uncounted: It describes a record.
    exact: It is a property of the first window.
  - id: hybrid.least_compressible
    records: [aami3a, aami3b, aami3c, aami3d]
    source: Section 2.4.3
    statement: For any pair (K1, K2) from 1 to 200, the least accurate window is one of aami3c.
    settings: {windows.length: 4096, windows.step: 5, windows.count: 121, max_fourier_terms: 200}
  - id: hybrid.beats_both
    records: [aami3a, aami3b, aami3c, aami3d]
    source: Fig. 2.11
    statement: >-
      On every record and at every target, some pair with at least one bin and one coefficient needs
      fewer words than Fourier or db4 alone.
    central: >-
      Fourier coefficients for the low-pass part of an ECG and wavelets for the residual need fewer
      numbers than either transform alone, even on the worst window.
  - id: hybrid.ptb.on_average
    only_in_full: false
    dataset: further_dataset
    database: ptbdb
    records: 549
    settings: {wavelet: db4, windows.length: 4096}
    source: Section 4.1
    statement: >-
      At every target, a lead of PTB takes fewer words on average in the hybrid, with at least one
      bin, than in db4.
    central: On the PTB database too, the Fourier/wavelet hybrid beats wavelets alone on average.
