name: stored
report: false
segment: 1y
keep_restarts: last
model:
  driver: {executable: counter.sh, command: "{{ executable }} {{ days }}", restarts: {state.out: state.in}}
experiments:
  piControl: {length: 3y}
  historical: {from: {experiment: piControl, at: 1852}, length: 1y}
