"""Scripts that several checks share."""

# Sheared, mirrored, translucent and flattened parts, round and flat, with a class.
AWKWARD = """
{ color #808080 rz 20 s 2 1 3 } box
{ x 4 color #ff8000 s 2 1 1 rz 30 } box
{ x 8 color #0040ff fx ry 30 } pyra3
{ x 12 color #00ff00 a 0.4 } box::glass
{ x 16 color #ffffff s 1 -2 1 } sphere
{ x 20 color #202020 rx 40 s 2 0 1 } box
{ x 24 color #ff00ff a 0.4 m 1 0.5 0 0 -1 0 0 0 1 } cone
"""
