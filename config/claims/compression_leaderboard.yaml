# The leaderboard tests no claim of a paper. It shows these published figures beside its own.
paper: rebollo2018
database: mitdb
records: 48
claims: []
tables:
  # Mean CR over the first channel of all MIT-BIH records. The 2018 figures are each PRD's
  # best in that paper, the one at 0.53 without Huffman coding; the 2019 figure is from the
  # abstract of Rebollo-Neira's paper in Scientific Reports.
  mitdb:
    columns: [source, prd0, cr]
    rows:
      - [Rebollo-Neira and Černá 2018, 0.31, 12.73]
      - [Rebollo-Neira and Černá 2018, 0.53, 16.20]
      - [Rebollo-Neira and Černá 2018, 0.91, 35.70]
      - [Rebollo-Neira 2019, 0.53, 23.17]
