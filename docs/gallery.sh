#!/bin/sh
# Makes the README's gallery.
cd "$(dirname "$0")/../examples" || exit
exec cargo run --release -- batch --sheet ../docs/gallery.png \
  tree.es coral.es nautilus.es city.es sunflower.es jellyfish.es \
  oak.lsd allium.lsd fern.lsd foxglove.scm lotus.grove island.lilac
