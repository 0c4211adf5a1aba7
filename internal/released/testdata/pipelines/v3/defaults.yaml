# All by default, on the last layer of the piers and the first two of the deck.
version: 3
input: {path: bridge.stl, layers: 40-42}
material: IN718
exporters: []
