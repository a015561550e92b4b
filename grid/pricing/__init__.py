"""A trade's Greeks as pure steps that pass JSON, so that a scheduler can run them anywhere.

`rounds.start` plans a round of independent tasks, `rounds.price` does one, and `rounds.advance` reduces a
round to another or to the result. They ask an engine for the prices of nodes, and know nothing of how it
finds them.
"""
