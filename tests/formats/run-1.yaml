# The model of run-1.nc and sweep-1.nc. Each of its parts has a closed form.
format: 1
name: Séjours
time: {start: 2020-02-25, end: 2020-03-10}
strata: {age: [jeunes, âgés]}
parameters:
  sigma: 0.1
  first: {by: age, value: [100, 50]}
  drain: 0
compartments: {E: first, I: 0, Echo: 0, Tank: 0}
define:
  so_far: cumulative(onset)
flows:
  onset: E -> I @ stages(3, sigma)
  echo: -> Echo @ delay(E, 4, 0)
  filling: -> Tank @ each(1)
  draining: Tank -> @ total(each(drain))
scenarios:
  valve: [{when: sum(Tank) > 10, until: sum(Tank) < 4, set: {drain: 2}}]
