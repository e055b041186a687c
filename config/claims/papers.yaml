# `readings` says what a paper leaves open, and what is quoted but does not count (docs/claims.md).
tamboli2015:
  short: Tamboli 2015
  authors: Tamboli
  title: "Minimal Representation of Electrocardiogram Signals: Towards Low-cost Telecardiology"
  details: M.Tech. thesis, IIT Hyderabad, 2015
  readings: >-
    The thesis leaves open the decomposition level, the boundary extension, the removal of the mean,
    and whether one number of Fourier bins, K1, serves all windows. Its random sampling patterns are
    not published.
tamboli_jana:
  short: Tamboli and Jana
  authors: Tamboli and Jana
  title: "Telecardiology under Resource Constraint: Low-complexity Compact Representation of ECG"
  readings: >-
    The paper leaves open whether the number of Fourier bins, K1, is chosen for each beat or once
    for all, and names neither its decomposition level nor its 43 records.
rebollo2018:
  short: Rebollo-Neira and Černá 2018
  authors: Rebollo-Neira and Černá
  title: Wavelet Based Dictionaries for Dimensionality Reduction of ECG Signals
  details: "2018"
  readings: >-
    Four coiflets fit the paper's description, and two are run. Its results for the coiflet basis
    are the check that tells them apart.
polania:
  short: Polania and Barner
  authors: Polania and Barner
  title: A Weighted ℓ1 Minimization Algorithm for Compressed Sensing ECG
  readings: >-
    The paper does not say whether its noise of 0.05 is in ADC units or in mV. The results that its
    text gives for Figs. 1 and 2 are computed under both, as checks; the plots' axes were not at
    hand.
abozahhad2015:
  short: Abo-Zahhad et al. 2015
  authors: Abo-Zahhad, Hussein and Mohamed
  title: Compression of ECG Signal Based on Compressive Sensing and the Extraction of Significant Features
  details: "2015"
  readings: >-
    The paper measures sparsity at 98 % of each signal's own energy, which allows the signal without
    its QRS complexes a smaller error than the original. A comparison at equal error is therefore no
    reading of the paper; the claims' notes give it beside the verdict.
