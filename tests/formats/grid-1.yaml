# A grid, and difference equations.
time: {unit: week, end: 6, method: discrete, dt: 0.5}
strata:
  space: {grid: [3, 2], spacing: 2, edges: periodic}
parameters:
  people: {by: space, file: map.csv}
mixing: {space: none}
compartments:
  S: people + space_x
  I: only(1, space_x=0, space_y=2)
infected: [I]
flows:
  infection: S -> I @ 1 - exp(-0.8 * mix(I / N))
moves:
  spread: {along: space, diffusion: 0.2}
