# Strata, tables, inputs, moves and scenarios. The numbers are made up.
format: 1
name: Grippe à Huy et à Spa
about: "Two towns, three ages: most of the language."
time: {unit: days, start: 2021-01-04, end: 2021-03-01, step: 7, method: ode}
strata:
  age: {labels: [0-19, 20-59, 60+]}
  town: {file: towns.csv, column: commune, except: {commune: Ath}}
parameters:
  q: &risk {value: 0.04, range: [0.01, 0.2], prior: "lognormal(0.04, 0.5)", unit: per contact}
  effort: {<<: *risk, value: 1, range: [0.1, 2], prior: , steps: [2021-01-25], about: Care taken}
  effort_2021_01_25: 0.8
  γ: 1 / 4
  sigma: 2 ** -1
  doses: 0
  residents: {by: town, file: towns.csv, column: habitants, decimal: ",", except: {commune: Ath}}
  pyramid: {by: age, file: pyramid.csv, regroup: sum, sum: true, where: {year: 2021}}
  contacts:
    {by: [age, age], file: contacts.csv, header: false, bands: 20, regroup: mean, weights: ages.csv}
  trips: {by: [town, town], file: trips.csv}
  width: {by: age, value: [20 * 365, 40 * 365, 0]}
  frailty: {by: age, value: {60+: 0.05}, fill: 0.001}
  care: {by: [age, town], value: [[1, 1], [1, 1], [1, 2 * sigma]]}
  size: residents * pyramid / sum(pyramid)
  seeds: only(10, town=Huy, age=[0-19, 20-59])
inputs:
  cold: {file: weather.csv, by: town, dates: day-first, between: linear, beyond: hold}
  term: {times: [0, 5], values: [1, 0.8], period: 7}
  visits: {file: visits.csv, column: visits, time: "year, week", weeks: iso, beyond: repeat}
  tide: {file: tide.csv, start: 2021-01-04, step: 10, beyond: hold}
mixing:
  age: balance(contacts)
  town: complete(trips / residents)
compartments:
  S: size - seeds
  E: 0
  I: {value: seeds}
  guéris: 0
  D: {by: age, value: [0, 0, 0]}
infected: {human: [E, I]}
infections: [infection]
susceptible: S
define:
  N: S + E + I + guéris
  season: 1 + 0.1 * cos(2 * pi * t / 365) + 0.01 * sin(t / 7)
  weather: where(0 < cold < 5 and t >= 2021-01-11 or cold == -9, 1.1, 1)
  curve: exp(-t / 50) + log(2) + sqrt(4) + abs(-1) + min(t, 3) + max(t, 9) + expm1(1) + exprel(1) - 2^2
  old_cases: I[age=60+]
  by_town: sum(I, age)
  crowding: mix(I / N, transpose(contacts))
  last_week: delay(sum(rate(onset)), 7, 0)
  ever: cumulative(infection)
flows:
  infection: S -> E @ q * effort * season * weather * term * tide * mix(I / N)
  onset: E -> I @ stages(2, sigma)
  recovery: I -> guéris @ γ * care
  death: I -> D @ γ * frailty
  vaccination: S[age=60+] -> guéris @ total(each(doses))
  arrivals: -> S @ split(visits, size)
  leaving: S, guéris -> @ 1e-4
moves:
  ageing: {along: age, onward: 1 / width, who: [S, guéris]}
  removals: {along: town, rates: 0.01 * trips / residents, who: S}
scenarios:
  closure: [{from: 2021-01-18, to: 2021-02-01, scale: {contacts: 0.5}, only: {age: 0-19}}]
  weekends: {from: 5, to: 7, every: 7, scale: {q: 0.5}}
  alarm: [{when: sum(I) > 60, until: sum(I) < 40, set: {q: 0.01}}]
  campaign:
    - {from: 10, set: {doses: 20}}
    - {at: [7, 2021-01-18], move: S -> guéris, fraction: 0.1}
    - {from: 0, every: 14, to: 40, move: -> I, count: 2, only: {age: 60+, town: [Spa]}}
outcomes:
  deaths: final(cumulative(death))
  highest: peak(I)
  highest_on: peak_time(I)
  burden: integral(I) + 100 * deaths
  warning: min(time_to(sum(I) > 50), 365)
