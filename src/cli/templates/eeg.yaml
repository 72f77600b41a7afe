# yaml-language-server: $schema=study.schema.json
#
# From raw EEG and end-tidal gas to ke0, C50 and prediction probability. It runs as it is, on SIMULATED data:
#
#   biophase check study.yaml    says what was understood, and fits nothing
#   biophase run study.yaml      writes results/; open results/report.html
#
# To make it yours, replace all three paths that start with simulated/, change the title, and delete the last section.
format: 1
title: Desflurane and the EEG (simulated data)

data:
  file: simulated/data.csv      # ID, TIME and the concentration. For a file a subject: gas/{id}.csv
  columns: {conc: et_des}       # the model's name: the name in the file
  time_unit: min                # of TIME, which counts from the start of the recording or holds clock times
  # window: [5, 35]             # fit only this span; numbers, clock times or columns

eeg:
  files: simulated/eeg/{id}.edf # `biophase inspect FILE` lists a recording's channels
  channels: [Fp1-Fpz]           # with several, an index is their mean
  band: [0.5, 32]               # Hz
  epoch: 1024                   # samples, or a duration such as 8 s
  smooth: 1                     # epochs in a moving mean. The default, 7, makes neighbouring errors alike
  artifacts: reject
  baseline: simulated/awake/*.edf   # for `init: baseline` below
  indices:                      # each becomes a column of the data
    apen:  {type: approximate_entropy, m: 2, r: 0.2}
    sef95: {type: spectral_edge, quantile: 0.95}

# An effect site behind conc, and a sigmoid fall from e0. `biophase models effect_site_emax` prints it.
model: effect_site_emax

fits:                           # run in order; each changes the model key by key
  apen:
    dv: apen
    method: individual          # each subject alone
    parameters:
      e0:  {init: baseline, fixed: true}    # without awake recordings, give a number
      c50: {unit: vol%}
  sef95: {from: apen, dv: sef95}    # the same, for another index
  population:
    from: apen
    method: foce                # mixed effects. npd would give one set of values for everyone
    parameters:
      ke0: {iiv: {type: exponential, variance: 0.1}}
      c50: {iiv: {type: exponential, variance: 0.1}}
    # bootstrap: {samples: 1000}
    # vpc: {against: conc}

# How well each index tells the effect-site concentration. Both fall as it rises.
compare: {state: ce, fits: [apen, sef95], direction: decreasing}

# Where the data came from: `biophase simulate study.yaml` writes simulated/ again. The values are invented.
# An index is not in proportion to the effect, so its fit finds this ke0, but a c50 of its own.
simulate:
  design:
    subjects: 8
    duration: 40
    interval: 0.25
    inputs:
      conc: {start: 6, levels: [9.6, 3], hold: [7, 10], time_constant: 1, resolution: 0.1}
  parameters:
    ke0: {init: 0.6, iiv: {type: exponential, sd: 0.3}}
    c50: {init: 5.5, iiv: {type: exponential, sd: 0.15}}
  eeg:
    corner: 1 + 15 * effect / e0
    baseline: {recordings: 2, duration: 3}
