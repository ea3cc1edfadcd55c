// A logarithmic shell of ribs. The growth per turn follows from the inputs.
#input turns 3.2
#input ribs 44
#define step (360 / ribs)
#define shrink (0.36 ** (1 / ribs))
set background #f4efe6

{ rz 200 color #c8642d } whorl

rule whorl md (turns * ribs) {
  { x 5 s 4.8 0.9 4.2 } torus
  { rz (step / 2) x 5 s 4.5 1.1 3.9 color #fff4e0 } torus
  { rz step s shrink hue -0.3 } whorl
}
