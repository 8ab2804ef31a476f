name: step
parent: 0
