# yaml-language-server: $schema=study.schema.json
#
# Population pharmacokinetics of a dose by mouth. It runs as it is, on SIMULATED data:
#
#   biophase check study.yaml    says what was understood, and fits nothing
#   biophase run study.yaml      writes results/; open results/report.html
#
# To make it yours, point data at your own file, change the title, and delete the last section.
format: 1
title: One compartment by mouth (simulated data)

data:
  file: simulated/data.csv      # as for NONMEM: ID, TIME, AMT and DV, and any of RATE, EVID, MDV, CMT, ADDL, II, SS
  time_unit: h
  # columns: {DV: conc}         # the name used here: the name in the file
  # keep: WT > 40               # the rows to read

model:                          # or a name from `biophase models`, or the path of a file
  parameters:                   # in the equations, a name is the individual's value
    ka: {init: 1, lower: 0, unit: 1/h, iiv: {type: exponential, variance: 0.1}}
    cl: {init: 3, lower: 0, unit: L/h, iiv: {type: exponential, variance: 0.1}}
    v:  {init: 30, lower: 0, unit: L, iiv: {type: exponential, variance: 0.1}}
    wt_on_cl: {init: 0, fixed: true}
  equations: |
    # Doses go to the first state, unless CMT names another. Any data column can be read by name.
    d/dt(depot) = -ka * depot
    d/dt(central) = ka * depot - cl * (WT / 70)^wt_on_cl * central / v
    cp = central / v
  observations:
    cp: {unit: mg/L, error: {proportional: {sd: 0.2}}}

fits:                           # run in order; each is what NONMEM calls a run
  base: {method: focei}
  weight:
    from: base                  # starts at its estimates, and is tested against it
    parameters: {wt_on_cl: {init: 0.5, fixed: false}}
    vpc: {samples: 200}
    # bootstrap: {samples: 1000}

# Where the data came from: `biophase simulate study.yaml` fills DV again. The values are invented.
simulate:
  parameters:
    ka: {init: 1.4}
    cl: {init: 4, iiv: {variance: 0.05}}
    v:  {init: 35, iiv: {variance: 0.05}}
    wt_on_cl: {init: 0.75}
  observations: {cp: {error: {proportional: {sd: 0.12}}}}
