// A cherry tree in blossom. Each seed grows another one.
#input depth 9
set background #eef3f8

{ y -0.1 s 5 0.2 5 color #8fb36b } cylinder
{ color #5a4032 } limb(0)

// A limb is three bending segments and a fork.
rule limb(level) md depth > blossom {
  3 * { y 0.6 rz (2 * level) s 0.97 } 1 * { y -0.3 s 0.62 0.7 0.62 } cylinder
  3 * { y 0.6 rz (2 * level) s 0.97 } 1 * { s 0.6 } knot(level)
  { y 0.6 rz (2 * level) s 0.97 y 0.6 rz (2 * level) s 0.97 y 0.6 rz (2 * level) s 0.97 b 1.04 } fork(level)
}

rule knot(level) w (level < 4) { sphere }
rule knot(level) w (level >= 4) { }

rule fork(level) w 3 {
  { ry 95 rz 28 s 0.8 } limb(level + 1)
  { ry 265 rz 34 s 0.76 } limb(level + 1)
}

rule fork(level) w 2 {
  3 * { ry 120 } 1 * { rz 36 s 0.76 } limb(level + 1)
}

rule blossom w 3 { 3 * { ry 120 } 1 * { rz 40 y 1.4 s 1.9 color #f7b6cf } icosa }
rule blossom w 2 { 3 * { ry 120 } 1 * { rz 40 y 1.4 s 1.9 color #fde4ee } icosa }
rule blossom w 1 { 3 * { ry 120 } 1 * { rz 40 y 1.4 s 1.9 color #e77aa6 } icosa }
