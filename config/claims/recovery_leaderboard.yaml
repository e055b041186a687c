# The leaderboard is this study's own, so it tests no claim. The table holds the means of the
# results in the repository github.com/shailesh1729/ecg-codec, on the same ten records. Its
# measurements are quantised, and its BSBL-BO has windows of 512 samples.
database: mitdb
records: [100, 101, 102, 107, 109, 111, 115, 117, 118, 119]
claims: []
tables:
  ecg_codec:
    columns: [decoder, m/n, prd1]
    rows:
      - [CSNet, 0.10, 16.3]
      - [CSNet, 0.15, 10.7]
      - [CSNet, 0.25, 6.5]
      - [BSBL-BO, 0.15, 30.5]
      - [BSBL-BO, 0.25, 12.4]
