"""Decomposing a recording of any length into a store on disk, with the result that memory gives.

`staging` copies the input to a scratch file and measures what depends on all of it. `levels` then
takes out one IMF at a time. With a fixed count and alpha 0, sifting is local, so `seams` cuts the
remainder into overlapping pieces. What cannot be cut is sifted in one piece, in `scratch` files.
"""

from .pieces import Sifter as Sifter
from .run import check_destination as check_destination
from .run import sift_to_disk as sift_to_disk
