#input n 1
n * { x 2 } box
