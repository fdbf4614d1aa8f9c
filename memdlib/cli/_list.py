"""`memdlib list`"""

from memdlib.cli._options import DataFolder, StudyFolder, check_data_folder


def list_experiments(*, data: DataFolder = None, folder: StudyFolder = None) -> None:
    """List the experiments, and whether the recordings for each were found."""
    from memdlib.data import DATASETS, looking_in
    from memdlib.study import UnreadableNotebookError, find_experiments

    experiments = find_experiments(folder)
    with looking_in(check_data_folder(data)):
        found = {key: dataset.is_found() for key, dataset in DATASETS.items()}
    missing = {}
    for name, experiment in experiments.items():
        try:
            print(f"{name}: {experiment.title}")
        except UnreadableNotebookError as error:
            print(f"{name}: {error}")
            continue
        needs = dict.fromkeys(experiment.datasets("datasets"), "")
        needs |= dict.fromkeys(experiment.datasets("stand_ins"), " (stand-in)")
        for key, role in needs.items():
            if key not in DATASETS:
                print(f"  unknown    {key}{role}")
                continue
            print(f"  {'found' if found[key] else 'not found':9}  {DATASETS[key].title}{role}")
            if not found[key]:
                missing[key] = DATASETS[key]
        if not needs:
            print("  uses no public recordings")
    if missing:
        print("\nTo get the missing recordings:")
        for dataset in missing.values():
            print(f"  {dataset.title}: {dataset.how_to_get}")
