# How far a measured value may lie from the published one and count as reproduced, by the
# claim's `kind`. A claim without a published value is an ordering: it holds or it does not.
number: {relative: 0.10}
r2: {absolute: 0.02}
saving: {absolute: 5}
