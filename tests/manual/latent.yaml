name: Influenza with a latent period
extends: seir
time: {start: 2020-02-15, end: 2020-07-01}
observe:
  cases: negbin(count(infection), 20)
estimate: [beta, I0]
