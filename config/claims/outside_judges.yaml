# The comparison is this study's own, so it tests no claim.
database: ecg-arrhythmia
claims: []
