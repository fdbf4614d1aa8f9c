"""Run the benchmarks: ``python -m benchmarks [NAME ...]``, while nothing else is running."""

import argparse
import importlib
import os
import pkgutil
import platform
from pathlib import Path

import psutil
from llvmlite.binding import get_host_cpu_name

# Set before numpy or a peer loads, so that "one thread" holds for everyone.
for variable in ("OMP", "OPENBLAS", "MKL", "RAYON"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"

modules = pkgutil.iter_modules([str(Path(__file__).parent)])
known = [module.name for module in modules if not module.name.startswith("_")]
parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {known}; by default all")
names = parser.parse_args().names or known
if unknown := sorted(set(names) - set(known)):
    parser.error(f"there is no benchmark {unknown}; choose from {known}")

processor = f"{platform.machine()} ({get_host_cpu_name()})"
print(f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in names:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n## {name}: {module.__doc__.splitlines()[0]}\n", flush=True)
    before = psutil.cpu_times()
    module.run()
    after = psutil.cpu_times()
    if withheld := getattr(after, "steal", 0) - getattr(before, "steal", 0):
        wanted = withheld + after.user + after.system - before.user - before.system
        print(f"\nThis machine's host withheld {withheld / wanted:.0%} of the processor time.")
