# The campaign as resolved by `esm run`. Edit the campaign file, not this one.
format: 1
name: stored
report: false
experiments:
  piControl:
    experiment_id: piControl
    start: '1850-01-01'
    end: '1853-01-01'
    segment: 1y
    members: 1
    variant: r1i1p1f1
    model:
      calendar: noleap
      driver:
        name: external
        executable: inputs/56413dba9bc8bd81e0cdeeb15cf109b38840bc216f72ba6210d29070cd7a18b1/counter.sh
        command:
        - '{{ executable }}'
        - '{{ days }}'
        restarts:
          state.out: state.in
      ranks: 1
      ocean_ranks: 0
      parameters: {}
    keep_restarts:
      last: 1
  historical:
    experiment_id: historical
    start: '1850-01-01'
    end: '1851-01-01'
    segment: 1y
    members: 1
    variant: r1i1p1f1
    model:
      calendar: noleap
      driver:
        name: external
        executable: inputs/56413dba9bc8bd81e0cdeeb15cf109b38840bc216f72ba6210d29070cd7a18b1/counter.sh
        command:
        - '{{ executable }}'
        - '{{ days }}'
        restarts:
          state.out: state.in
      ranks: 1
      ocean_ranks: 0
      parameters: {}
    keep_restarts:
      last: 1
    from:
      experiment: piControl
      at:
      - '1852'
