// Blocks of stepped towers, taller towards the middle. Glass has a class, so it gets its own material.
#input blocks 9
#define middle ((blocks - 1) / 2)
set background #f6e7d4
set colorpool list:#f2efe9,#e3ddd2,#c9ccd1,#f2efe9,#e0876a

{ y -0.15 s (3 * blocks + 1) 0.3 color #59606b } box
street(0)

rule street(row) md blocks {
  plot(row, 0)
  street(row + 1)
}

rule plot(row, column) md blocks {
  { x (3 * (column - middle)) z (3 * (row - middle)) } building(2 + 11 * exp(-(hypot(row - middle, column - middle) / 2.6) ** 2))
  plot(row, column + 1)
}

rule building(floors) w 4 { { s 2.2 1 color random } storeys(floors) }
rule building(floors) w 3 { { s 2.0 1 color random } storeys(floors * 1.6) }
rule building(floors) w (3 / floors) {
  { y 0.05 s 2.4 0.1 color #86b35f } box
  4 * { ry 90 } 1 * { x 0.6 z 0.5 y 0.6 s 0.8 1.1 color #3f7d44 } cone
}

rule storeys(floors) md floors > roof {
  { y 0.1 s 1 0.2 } box
  { y 0.45 s 0.93 0.5 color #4f8fb8 } box::glass
  { y 0.7 s 0.97 1 } storeys(floors)
}

rule roof w 3 { { y 0.1 s 1 0.2 } box }
rule roof { { y 0.1 s 1 0.2 } box { y 1 s 0.25 1.6 } pyra4 }
