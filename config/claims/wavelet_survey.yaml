paper: tamboli2015
database: ptbdb
records: 549
settings: {target: 0.99, windows.length: 4096, windows.leads: all}
exact: The count is deterministic, on all of the thesis's records, and the config lists one reading.
claims:
  - id: survey.table.orthogonal
    check: true
    source: Table 2.1
    statement: >-
      The table's 16 Daubechies wavelets and symlets need this many coefficients on average.
    published: 119.25
  - id: survey.table.biorthogonal
    check: true
    source: Table 2.1
    statement: The table's five biorthogonal wavelets need this many coefficients on average.
    published: 231.2
    guess: &mirrored >-
      The thesis's software may have derived all four filters of a biorthogonal wavelet from one, as
      quadrature mirror filters. Such filters were run, but whether it used them cannot be tested
      here.
  - id: survey.sym4.overall
    source: Table 2.1
    statement: sym4 needs this many coefficients on average for R² 0.99 on a PTB lead.
    published: 111
    uncounted: &row It is one row of a table whose means are claims.
  - id: survey.db4.overall
    source: Table 2.1
    statement: db4 needs this many coefficients on average for R² 0.99 on a PTB lead.
    published: 114
    uncounted: *row
  - id: survey.db10.overall
    source: Table 2.1
    statement: db10 needs this many coefficients on average for R² 0.99 on a PTB lead.
    published: 134
    uncounted: *row
  - id: survey.bior1.1.overall
    source: Table 2.1
    statement: bior1.1 (Haar) needs this many coefficients on average for R² 0.99 on a PTB lead.
    published: 186
    uncounted: *row
  - id: survey.rbio1.3.overall
    source: Table 2.1
    statement: rbio1.3 needs this many coefficients on average for R² 0.99 on a PTB lead.
    published: 188
    uncounted: *row
    guess: *mirrored
  - id: survey.bior4.4.overall
    source: Table 2.1
    statement: bior4.4 needs this many coefficients on average for R² 0.99 on a PTB lead.
    published: 241
    uncounted: *row
    guess: *mirrored
  - id: survey.rbio4.4.overall
    source: Table 2.1
    statement: rbio4.4 needs this many coefficients on average for R² 0.99 on a PTB lead.
    published: 354
    uncounted: *row
    guess: *mirrored
  - id: survey.dmey.overall
    check: true
    source: Table 2.1
    statement: The Meyer wavelet needs this many coefficients on average for R² 0.99 on a PTB lead.
    published: 968
  - id: survey.sym4.sparsest
    source: Section 2.3.2
    statement: No wavelet of the 48 needs fewer coefficients than sym4.
    central: Of 48 wavelets, sym4 gives the sparsest representation of the ECG.
    guess: *mirrored
  - id: survey.order.overall
    source: Fig. 2.4
    statement: sym4 needs fewer coefficients than db4, and db4 fewer than bior1.1.
  - id: survey.order.leads
    source: Fig. 2.4
    statement: The order sym4, db4, bior1.1 holds in each of the 15 leads.
  - id: survey.order.diagnoses
    source: Section 2.3.2
    statement: >-
      The order sym4, db4, bior1.1 holds in each of the thesis's diagnostic classes with enough
      records.
  - id: survey.long_filters
    source: Section 2.3.2
    statement: >-
      Long filters are less sparse, so db10 needs more coefficients than db4, and sym8 more than
      sym4.
  - id: survey.biorthogonal
    source: Section 2.3.2
    statement: >-
      Biorthogonal wavelets are not very sparse: as in Table 2.1, each needs more coefficients than
      db4.
    guess: *mirrored
  - id: survey.omitted
    source: Section 2.3.2
    statement: >-
      The biorthogonal wavelets that Table 2.1 omits need more than about N/8 coefficients (Haar's
      other names aside).
    guess: *mirrored
  - id: survey.chest_leads
    source: Section 2.3.2
    statement: >-
      With sym4, leads v1 to v6 and vx need fewer coefficients on average than the other leads.
tables:
  table_2_1:
    columns: [wavelet, i, ii, iii, avr, avl, avf, v1, v2, v3, v4, v5, v6, vx, vy, vz, overall]
    rows:
      - [sym4, 143, 149, 166, 141, 153, 160, 100, 92, 94, 102, 100, 102, 96, 164, 104, 111]
      - [sym6, 144, 148, 165, 141, 153, 159, 100, 93, 95, 104, 101, 103, 97, 162, 105, 112]
      - [sym5, 144, 149, 166, 141, 154, 160, 101, 93, 96, 104, 101, 103, 97, 164, 106, 113]
      - [db4, 146, 152, 169, 143, 156, 163, 103, 95, 97, 105, 103, 105, 100, 167, 106, 114]
      - [sym8, 145, 149, 165, 142, 154, 159, 103, 95, 97, 105, 103, 105, 100, 163, 107, 114]
      - [db3, 148, 154, 171, 145, 157, 166, 102, 94, 97, 105, 104, 106, 100, 170, 106, 115]
      - [sym3, 148, 154, 171, 145, 157, 166, 102, 94, 97, 106, 104, 106, 100, 170, 107, 115]
      - [sym7, 146, 150, 166, 143, 155, 160, 103, 95, 98, 106, 104, 106, 101, 164, 107, 115]
      - [db5, 149, 154, 171, 146, 159, 165, 106, 98, 101, 109, 107, 109, 104, 169, 109, 118]
      - [db6, 153, 157, 174, 149, 162, 168, 110, 102, 105, 113, 112, 113, 108, 171, 113, 121]
      - [db2, 157, 164, 181, 155, 166, 176, 107, 99, 103, 112, 109, 111, 104, 183, 113, 122]
      - [sym2, 157, 164, 181, 155, 166, 176, 107, 99, 103, 112, 109, 111, 104, 183, 113, 122]
      - [db7, 155, 159, 175, 152, 164, 169, 112, 105, 108, 116, 115, 116, 111, 172, 115, 124]
      - [db8, 158, 161, 177, 155, 167, 171, 115, 108, 111, 119, 119, 119, 115, 175, 118, 127]
      - [db9, 162, 165, 181, 158, 170, 174, 118, 111, 114, 123, 123, 123, 118, 177, 121, 131]
      - [db10, 165, 168, 184, 161, 173, 177, 122, 114, 117, 127, 126, 127, 122, 180, 124, 134]
      - [bior1.1, 235, 241, 248, 231, 236, 248, 163, 156, 165, 175, 167, 170, 161, 266, 176, 186]
      - [rbio1.5, 236, 243, 249, 233, 237, 250, 164, 158, 166, 176, 169, 172, 163, 267, 178, 187]
      - [rbio1.3, 236, 243, 250, 233, 238, 250, 164, 158, 166, 176, 168, 172, 163, 267, 178, 188]
      - [bior4.4, 363, 322, 337, 320, 351, 324, 212, 233, 244, 231, 201, 206, 189, 371, 246, 241]
      - [rbio4.4, 492, 416, 425, 429, 462, 408, 317, 379, 390, 361, 307, 307, 299, 470, 380, 354]
      - [dmey, 977, 987, 990, 982, 985, 991, 964, 961, 964, 965, 964, 971, 957, 986, 967, 968]
