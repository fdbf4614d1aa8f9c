"""The five papers, and what the notebooks of each share."""

from typing import NamedTuple


class Paper(NamedTuple):
    citation: str
    question: str


# By the word that the names of its experiments start with.
PAPERS = {
    "park": Paper("Park et al. 2013", "Does MEMD decode motor imagery best?"),
    "hemakom": Paper("Hemakom et al. 2016", "Do adaptive projections make better IMFs?"),
    "diez": Paper("Diez et al. 2013", "Can features of IMFs tell mental tasks apart?"),
    "gaur": Paper("Gaur et al. 2016", "Does MEMD help a decoder with a new user?"),
    "davies": Paper("Davies and James 2013", "Can EMD tell left from right without training?"),
}
