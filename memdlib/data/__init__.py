"""Public data sets and simulators."""

from memdlib.data._bci_ii_3 import load_bci_ii_3
from memdlib.data._bci_iv_1 import load_bci_iv_1
from memdlib.data._bci_iv_2a import load_bci_iv_2a
from memdlib.data._catalogue import DATASETS, SourceChoice, choose_source
from memdlib.data._dataset import Dataset
from memdlib.data._download import RemoteFile as RemoteFile
from memdlib.data._download import download as download
from memdlib.data._hemakom_2016 import load_hemakom_2016
from memdlib.data._keirn_aunon import load_keirn_aunon
from memdlib.data._lookup import data_folders as data_folders
from memdlib.data._lookup import find_copies as find_copies
from memdlib.data._lookup import looking_in as looking_in
from memdlib.data._mental_arithmetic import load_mental_arithmetic
from memdlib.data._p300_speller import load_p300_speller
from memdlib.data._park_example import load_park_example
from memdlib.data._physionet_mi import load_physionet_mi
from memdlib.data._simulated_mental_tasks import simulate_mental_tasks
from memdlib.data._simulated_motor_imagery import simulate_motor_imagery
from memdlib.data._simulated_p300 import simulate_p300
from memdlib.data._simulated_ssvep import simulate_ssvep
from memdlib.data._source import Source
from memdlib.data._ssvep_led import load_ssvep_led
from memdlib.data._trials import Trials
from memdlib.io import ReadError, match_channels, read

__all__ = [
    "DATASETS",
    "Dataset",
    "ReadError",
    "Source",
    "SourceChoice",
    "Trials",
    "choose_source",
    "load_bci_ii_3",
    "load_bci_iv_1",
    "load_bci_iv_2a",
    "load_hemakom_2016",
    "load_keirn_aunon",
    "load_mental_arithmetic",
    "load_p300_speller",
    "load_park_example",
    "load_physionet_mi",
    "load_ssvep_led",
    "match_channels",
    "read",
    "simulate_mental_tasks",
    "simulate_motor_imagery",
    "simulate_p300",
    "simulate_ssvep",
]
