name: step
parent: 1
