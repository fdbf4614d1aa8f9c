"""The environment variables by which the runner, or a user, configures a notebook."""

JOBS_VARIABLE = "MEMDLIB_JOBS"
SCHEDULER_VARIABLE = "MEMDLIB_SCHEDULER"
FOLDER_VARIABLES = ("MEMDLIB_DATA", "MEMDLIB_CACHE", "MNE_DATA", "MNE_DATASETS_EEGBCI_PATH")
