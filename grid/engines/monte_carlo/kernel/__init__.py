"""Random numbers and the compiled path loop. Nothing here knows a particular product or model.

Paths advance in blocks, and a *lane* is one path's place in a block. The loop over lanes is innermost, so
that it compiles to vector instructions. Each lane belongs to one replicate.
"""
