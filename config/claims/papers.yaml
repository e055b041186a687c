tamboli2015:
  short: Tamboli 2015
  authors: Tamboli
  title: "Minimal Representation of Electrocardiogram Signals: Towards Low-cost Telecardiology"
  details: M.Tech. thesis, IIT Hyderabad, 2015
tamboli_jana:
  short: Tamboli and Jana
  authors: Tamboli and Jana
  title: "Telecardiology under Resource Constraint: Low-complexity Compact Representation of ECG"
rebollo2018:
  short: Rebollo-Neira and Černá 2018
  authors: Rebollo-Neira and Černá
  title: Wavelet Based Dictionaries for Dimensionality Reduction of ECG Signals
  details: "2018"
polania:
  short: Polania and Barner
  authors: Polania and Barner
  title: A Weighted ℓ1 Minimization Algorithm for Compressed Sensing ECG
abozahhad2015:
  short: Abo-Zahhad et al. 2015
  authors: Abo-Zahhad, Hussein and Mohamed
  title: Compression of ECG Signal Based on Compressive Sensing and the Extraction of Significant Features
  details: "2015"
