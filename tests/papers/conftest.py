from tests.data.fixtures import data_folder, write_bci_iv_1

__all__ = ["data_folder", "write_bci_iv_1"]
