"""Random numbers and the compiled path loop. Nothing here knows a particular product or model.

Paths advance in blocks, with the loop over a block's lanes innermost so that it compiles to vector
instructions. Each lane belongs to one replicate.
"""
