# Every experiment on the five minutes of real ECG that sleepecg ships, cut into four records.
name: demo
batches: 1
